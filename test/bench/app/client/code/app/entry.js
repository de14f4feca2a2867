// The benchmark builds each page itself.
