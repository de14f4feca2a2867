export default {
  spec_dir: 'test',
  spec_files: ['server/**/*.spec.mjs', 'example/*.spec.mjs', '!**/node_modules/**'],
  helpers: ['support/jasmine.mjs'],
  env: { failSpecWithNoExpectations: true, forbidDuplicateNames: true, random: true },
};
