"""Line-printer output: pages, tables and character plots."""
