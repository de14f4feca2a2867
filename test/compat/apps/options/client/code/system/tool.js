exports.name = 'tool';
