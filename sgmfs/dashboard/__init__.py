"""The Streamlit app. Internal, and the only package that imports Streamlit."""
