window.ss = require('socketstream');

require('ssAngular');
require('/controllers');
