"""The pages: views, forms, the editors and the dashboard."""
