// The ticker, as ss-angular 0.6.6 needs it written.
const database = require('../../database');

exports.make = (des, chan) => ({ poll: () => database.next(des.socketId).then(chan) });
