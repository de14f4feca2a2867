var ss = require('socketstream');
var EventEmitter2 = require('eventemitter2').EventEmitter2;

module.exports = function (responderId, send) {
  var answers = new EventEmitter2();
  ss.message.on(responderId, function (message) {
    answers.emit('answer', message);
  });
  ss.registerApi('tally', function (label, callback) {
    answers.once('answer', callback);
    send(label);
  });
};
