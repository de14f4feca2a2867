exports.actions = (req, res) => ({ ask: () => res(true) });
