name: ROS 2 Jazzy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  colcon:
    runs-on: ubuntu-24.04
    container: ros:jazzy
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/uav_wpcn_planner
      - name: Install the dependencies, as the README says
        run: |
          apt-get update
          apt-get install -y python3-pip python3-venv
          rosdep update --rosdistro jazzy
          rosdep install -y --rosdistro jazzy --from-paths src --ignore-src
          python3 -m venv --system-site-packages .venv
          .venv/bin/pip install "numpy<2" src/uav_wpcn_planner
          .venv/bin/pip uninstall -y uav_wpcn_planner
      - name: Build
        run: |
          source /opt/ros/jazzy/setup.bash
          .venv/bin/python -m colcon build
      - name: Test
        run: |
          source install/setup.bash
          .venv/bin/python -m colcon test --event-handlers console_direct+ --return-code-on-test-failure
