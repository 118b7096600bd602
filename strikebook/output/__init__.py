"""Tables, charts, HTML, spreadsheets and calendars, for any scheme."""
