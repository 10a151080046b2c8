# Twelve P2110B sensors in two groups, each with 12 kB and an empty store.
preset: p2110b
period_s: 125
sensor: {initial_j: 0}
route: {start: [0, 0], end: [0, 0]}
users:
  - {id: s1, x: 8.28, y: 6.66, data_bytes: 12000}
  - {id: s2, x: 8.26, y: 10.96, data_bytes: 12000}
  - {id: s3, x: 8.72, y: 18.36, data_bytes: 12000}
  - {id: s4, x: 13.57, y: 6.46, data_bytes: 12000}
  - {id: s5, x: 14.29, y: 12.24, data_bytes: 12000}
  - {id: s6, x: 14.02, y: 18.44, data_bytes: 12000}
  - {id: s7, x: 33.41, y: 5.87, data_bytes: 12000}
  - {id: s8, x: 33.61, y: 12.48, data_bytes: 12000}
  - {id: s9, x: 34.03, y: 17.77, data_bytes: 12000}
  - {id: s10, x: 39.37, y: 5.79, data_bytes: 12000}
  - {id: s11, x: 40.01, y: 11.78, data_bytes: 12000}
  - {id: s12, x: 41.04, y: 18.81, data_bytes: 12000}
