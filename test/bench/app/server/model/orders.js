const database = require('../../database');

// The benchmark says when to poll, with ss.model.refresh, so that the contenders can take turns.
exports.pollFreq = Infinity;
exports.poll = () => database.read();
