# What a chain's figures start from. To change them, write pdf.yaml or summary.yaml in its folder.
bandwidth: auto
