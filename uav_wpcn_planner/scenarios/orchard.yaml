# One visit to ten soil probes that start empty, from a landing pad and round an L-shaped barn.
preset: p2110b
period_s: 240
uav: {battery_j: 200000}
sensor: {capacity_j: 0.002, initial_j: 0}
route:
  start: [0, 0]
  end: [0, 0]
  clearance_m: 1.5
  keep_out:
    - [[16, 4], [26, 4], [26, 9], [21, 9], [21, 16], [16, 16]]
  fence: [[-4, -4], [42, -4], [42, 28], [-4, 28]]
origin: {latitude: 47.397742, longitude: 8.545594}
users:
  - {id: apple1, x: 6, y: 6, data_bytes: 8000}
  - {id: apple2, x: 6, y: 13, data_bytes: 8000}
  - {id: apple3, x: 6, y: 20, data_bytes: 8000}
  - {id: apple4, x: 11, y: 9.5, data_bytes: 8000}
  - {id: apple5, x: 11, y: 16.5, data_bytes: 8000, gain_db: -2}  # under dense leaves
  - {id: barn, x: 20.5, y: 12, data_bytes: 4000, weight: 0.5}  # under the eaves
  - {id: pear1, x: 31, y: 7, data_bytes: 8000}
  - {id: pear2, x: 31, y: 14, data_bytes: 8000}
  - {id: pear3, x: 31, y: 21, data_bytes: 8000}
  - {id: weather, x: 37, y: 11, data_bytes: 16000, weight: 2}
