"""What the dashboard keeps for one browser tab: its data, settings, jobs and history."""
