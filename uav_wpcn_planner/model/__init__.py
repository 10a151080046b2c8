"""What a mission is: scenario, link physics, trajectory, schedule, plan and its evaluation."""
