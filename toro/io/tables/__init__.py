"""Text, number tables, CSV and TOML as people save them. Nothing here knows what the numbers mean."""
