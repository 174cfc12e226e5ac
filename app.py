"""The dashboard: `streamlit run app.py` shows the example, and `streamlit run app.py -- PATH…` your own."""

from railcap.dashboard.server import main

main()
