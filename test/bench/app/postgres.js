// The pool that the model `stock` reads through. The benchmark's process sets it, and reads the counts.
module.exports = {
  pool: undefined,
  counts: { polls: 0, queries: 0 },

  async stock(id) {
    this.counts.polls++;
    return (await this.pool.query('select * from stock where id = $1', [id])).rows[0];
  },
};
