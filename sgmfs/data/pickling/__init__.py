"""What a data set holds, as plain data that names no class or function of ours."""
