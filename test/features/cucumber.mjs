export default {
  paths: ['test/features'],
  import: ['test/features/support/*.mjs'],
  format: ['progress'],
};
