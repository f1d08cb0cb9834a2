import { expect, test } from 'vitest';
import { MisconfiguredError, PurchaseError } from '../../providers/provider.ts';
import { failureOf, provesNoMachine } from './endings.ts';

const forbidden = new MisconfiguredError('ProviderRefused', 'forbidden');

test.each([
  ['no capacity', new PurchaseError('none left'), false, 'PurchaseFailed'],
  ['no capacity on a retry', new PurchaseError('none left'), true, 'PurchaseFailed'],
  ['a refusal', forbidden, false, 'PurchaseFailed'],
  ['a refusal of a retry', forbidden, true, 'PurchaseUnconfirmed'],
  ['no answer', new Error('timed out'), false, 'PurchaseUnconfirmed'],
])('an order that ends in %s is booked by what is certain', (_, error, isRetry, reason) => {
  expect(failureOf(undefined, { isCertain: provesNoMachine(error, { isRetry }) })).toBe(reason);
});
