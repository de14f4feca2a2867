// A responder that counts each socket's messages, and how many sockets have gone.
var fs = require('fs');

module.exports = function (responderId, config, ss) {
  ss.client.send('lib', 'tally-lib', 'var tallyLib = true;');
  ss.client.send('mod', 'tally', fs.readFileSync(__dirname + '/client.js', 'utf8'));
  ss.client.send(
    'code',
    'init',
    "require('tally')(" + responderId + ", require('socketstream').send(" + responderId + '));'
  );

  var tallies = {};
  var sockets = {};
  function gone(id) {
    return sockets[id].readyState === 'closed';
  }

  return {
    name: 'tally',
    interfaces: function (middleware) {
      return {
        websocket: function (message, meta, send) {
          var req = { sessionId: meta.sessionId, socketId: meta.socketId };
          middleware.session()(req, null, function () {
            tallies[meta.socketId] = (tallies[meta.socketId] || 0) + config.step;
            var closed = Object.keys(sockets).filter(gone).length;
            sockets[meta.socketId] = send(
              [message, tallies[meta.socketId], req.session.userId, closed].join('|')
            );
          });
        }
      };
    }
  };
};
