# The nine users, with limits that a PX4 quadrotor at default parameters can follow.
period_s: 30
uav: {altitude_m: 5, max_speed_mps: 5, max_accel_mps2: 2, tx_power_dbm: 36}
radio: {reference_gain_db: -30, noise_dbm: -80}
sensor: {efficiency: 0.5}
users:
  - {id: s1, x: 2.1, y: 3.4}
  - {id: s2, x: 5.6, y: 16.9}
  - {id: s3, x: 3.0, y: 12.2}
  - {id: s4, x: 9.4, y: 8.7}
  - {id: s5, x: 12.8, y: 18.1}
  - {id: s6, x: 14.3, y: 2.2}
  - {id: s7, x: 17.9, y: 4.6}
  - {id: s8, x: 18.4, y: 14.0}
  - {id: s9, x: 11.1, y: 13.5}
