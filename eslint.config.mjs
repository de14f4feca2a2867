import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default defineConfig(
  globalIgnores(['dist']),
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    rules: {
      // Optional parts load on first use, and SocketStream's API is synchronous.
      '@typescript-eslint/no-require-imports': 'off',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  {
    files: ['test/**', 'server/cli/template/spec/**'],
    languageOptions: { globals: { ...globals.jasmine, ...globals.browser, angular: 'readonly' } },
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'off' },
  },
  {
    files: ['test/**'],
    ignores: ['test/client/**', 'test/support/mock-clock.mjs'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: "[object.callee.property.name='clock'][property.name=/^(install|withMock)$/]",
          message:
            'Use installClock from test/support/mock-clock.mjs, which copes with timers of other specs.',
        },
      ],
    },
  },
);
