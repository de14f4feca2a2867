// What can be told of a statement from its first word, which may come after comments. Its text may hold a
// user's, so no pattern may read the same part again and again.

const BLANK = String.raw`(\s|--[^\n]*\n|/\*([^*]|\*(?!/))*\*/)`;
const ENDINGS = 'commit|end|rollback|abort';

const IS_QUERY = new RegExp(String.raw`^(${BLANK}|\()*(select|with|table|values)\b`, 'i');
const MAY_END_TRANSACTION = new RegExp(String.raw`(^${BLANK}*|;\s*)(${ENDINGS})\b|;\s*(--|/\*)`, 'i');
const READS_NOTHING = new RegExp(
  String.raw`^${BLANK}*(begin|start|${ENDINGS}|savepoint|release|set|reset|show)\b[^;]*(;\s*)?$`,
  'i',
);

/** Only a query is explained. */
export const isQuery = (text: string): boolean => IS_QUERY.test(text);

/** So may any later statement that starts with a comment. */
export const mayEndTransaction = (text: string): boolean => MAY_END_TRANSACTION.test(text);

export const readsNothing = (text: string): boolean => READS_NOTHING.test(text);
