"""Files and folders of written documents, as paragraphs of prose."""
