"""What Streamlit runs. It puts this folder on the import path, so the script lies apart from the modules."""

from railcap.dashboard.server import main

if __name__ == "__main__":
    main()
