# The paper's two users, 10 m apart.
period_s: 4
uav: {altitude_m: 5, max_speed_mps: 10, tx_power_dbm: 40}
radio: {reference_gain_db: -30, noise_dbm: -80}
sensor: {efficiency: 0.5}
users:
  - {id: s1, x: -5, y: 0}
  - {id: s2, x: 5, y: 0}
