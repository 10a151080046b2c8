# What plan.launch.py starts from. A file passed as params_file wins over these values, and a
# launch argument wins over both. `ros2 param describe` explains each parameter.
/**:
  ros__parameters:
    frame_id: map

    # planner
    method: joint
    time_limit_s: 0.0
    feedback: true
    replan_distance_m: 0.25
    match_radius_m: 3.0

    # vehicle
    lag_s: 0.0
    gust_mps: 0.0
