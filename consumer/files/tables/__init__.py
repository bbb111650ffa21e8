"""Tables in CSV or workbooks, as people save them: what call lists and ship registers share."""
