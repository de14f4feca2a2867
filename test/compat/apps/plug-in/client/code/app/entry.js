window.ss = require('socketstream');

window.ss.server.on('ready', function () {
  document.title = 'Ready';
});
