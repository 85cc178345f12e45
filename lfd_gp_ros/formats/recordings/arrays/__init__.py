"""Files of named arrays: HDF5, NumPy, MATLAB, JSON, Parquet, and LeRobot's data sets."""
