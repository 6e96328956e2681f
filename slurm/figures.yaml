# The options of both figures of a chain. Its folder's pdf.yaml and summary.yaml override them.
bandwidth: auto
