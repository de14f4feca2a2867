# The page's packages and the manual are read from node_modules.
nodeLinker: node-modules
