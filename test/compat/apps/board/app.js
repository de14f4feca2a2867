var http = require('http');
var ss = require('socketstream');
var boards = require('./server/boards');

ss.client.define('main', { view: 'app.html', css: ['app.css'], code: ['libs', 'app'], tmpl: '*' });
ss.client.templateEngine.use('angular');
ss.http.route('/', function (req, res) {
  res.serveClient('main');
});
ss.responders.add(require('ss-angular'), { pollFreq: 50 });
if (ss.env === 'production') ss.client.packAssets();

var server = http.Server(ss.http.middleware);
server.listen(3000);
ss.start(server);

// What the spec may ask of this process.
var connections = [];
server.on('connection', function (connection) {
  connections.push(connection);
});
process.on('message', function (message) {
  if (message.drop) {
    connections.splice(0).forEach(function (connection) {
      connection.destroy();
    });
  }
  if (message.title) boards.rows(message.board)[500].title = message.title;
  process.send(boards.polls);
});
