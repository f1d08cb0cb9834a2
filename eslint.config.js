import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const TESTS = ['**/*.test.ts', '**/testing/**', 'test/**'];

/** Each folder of `src`, and the folders that it may import. */
const LAYERS = {
  engine: [],
  api: ['engine'],
  input: ['engine', 'api'],
  catalog: ['engine', 'api', 'input'],
  simulator: ['engine', 'api', 'input'],
  kube: ['api'],
  providers: ['engine', 'api', 'kube'],
  operator: ['engine', 'api', 'kube', 'providers'],
  ui: ['api'],
  cli: ['engine', 'api', 'input', 'catalog', 'simulator', 'kube', 'providers', 'operator', 'ui'],
};

function importsOneWay([layer, allowed]) {
  const barred = Object.keys(LAYERS).filter((name) => name !== layer && !allowed.includes(name));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...barred, 'hack', 'test'].join('|')})/`,
      message: `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`,
    },
  ];
  if (layer === 'engine')
    patterns.push({ regex: '^(?![.]|tinyqueue$|zod$)', message: 'The engine is pure.' });
  return {
    files: [`src/${layer}/**`],
    ignores: TESTS,
    rules: { 'no-restricted-imports': ['error', { patterns }] },
  };
}

export default defineConfig(
  { ignores: ['dist', 'coverage', 'out'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.{ts,tsx}'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.{ts,tsx}', 'hack/**/*.ts'],
    ignores: TESTS,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  Object.entries(LAYERS).map(importsOneWay),
  {
    files: ['src/engine/**'],
    ignores: TESTS,
    rules: {
      'no-restricted-globals': ['error', 'Date', 'process', 'performance', 'setTimeout', 'fetch'],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
    },
  },
);
