// Checks the console's JavaScript with ESLint, and exits with 1 if it finds anything.
'use strict';

const {resolve} = require('node:path');
const js = require('@eslint/js');
const {ESLint} = require('eslint');
const globals = require('globals');

// ESLint ignores files outside its working directory, so the rules are given here and not in a
// configuration file beside this one.
const eslint = new ESLint({
  cwd: resolve(__dirname, '../../../../server/src/main/resources/console'),
  overrideConfigFile: true,
  overrideConfig: [
    js.configs.recommended,
    {
      languageOptions: {ecmaVersion: 2022, sourceType: 'module', globals: globals.browser},
      rules: {
        'array-callback-return': 'error',
        'eqeqeq': ['error', 'always', {null: 'ignore'}],
        'no-duplicate-imports': 'error',
        'no-eval': 'error',
        'no-implied-eval': 'error',
        'no-new-func': 'error',
        // These are properties of `window`, so a variable of that name would never be undefined.
        'no-restricted-globals': ['error', 'close', 'event', 'length', 'name', 'open', 'parent', 'screen', 'status', 'stop', 'top'],
        'no-shadow': 'error',
        'no-throw-literal': 'error',
        'no-var': 'error',
        'prefer-const': 'error',
      },
    },
  ],
});

async function main() {
  const results = await eslint.lintFiles('**/*.js');
  const formatter = await eslint.loadFormatter('stylish');
  console.log(await formatter.format(results) || `${results.length} files have no findings.`);
  process.exitCode = results.some(result => result.messages.length) ? 1 : 0;
}

main();
