"""Streamlit pages. No calculation."""
