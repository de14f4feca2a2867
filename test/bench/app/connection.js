// The part `sqlite` puts its connection here, for the model.
exports.db = undefined;
