# Every key of version 1. Released files must open for ever: never edit this folder.
period_s: 20
preset: p2110b
users:
  - {id: "007", x: 0, y: 0, weight: 2, gain_db: -1.5, data_bytes: 4000}
  - {id: "no", x: 6, y: 1}
uav:
  altitude_m: 2.5
  max_speed_mps: 4
  tx_power_dbm: 37
  max_accel_mps2: 3
  battery_j: 200000
  propulsion:
    blade_profile_power_w: 80
    induced_power_w: 90
    tip_speed_mps: 110
    induced_velocity_mps: 4
    fuselage_drag_ratio: 0.5
    air_density_kg_m3: 1.2
    rotor_solidity: 0.04
    rotor_area_m2: 0.5
radio: {reference_gain_db: -31, noise_dbm: -85, bandwidth_hz: 250000, max_rate_bps_hz: 2}
sensor:
  efficiency: [[-14, 0], [-10, 0.3], [0, 0.6]]
  circuit_power_w: 0.01
  max_power_w: 0.002
  capacity_j: 0.05
  initial_j: 0.0001
  energy_reserve: 0.1
route:
  start: [-1, 0]
  end: [-1, 0]
  closed: true
  keep_out: [[[2, 3], [4, 3], [3, 5]]]
  fence: [[-5, -5], [10, -5], [10, 8], [-5, 8]]
origin: {latitude: 47.4, longitude: 8.5}
