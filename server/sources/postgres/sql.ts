// What can be told of a statement from its first word, which may come after comments.

const BLANK = String.raw`(\s|--[^\n]*\n|/\*([^*]|\*(?!/))*\*/)`;
const ENDINGS = 'commit|end|rollback|abort';

const IS_QUERY = new RegExp(String.raw`^(${BLANK}|\()*(select|with|table|values)\b`, 'i');
const ENDS_TRANSACTION = new RegExp(String.raw`(^|;)${BLANK}*(${ENDINGS})\b`, 'i');
const READS_NOTHING = new RegExp(
  String.raw`^${BLANK}*(begin|start|${ENDINGS}|savepoint|release|set|reset|show)\b[^;]*;?\s*$`,
  'i',
);

/** Only a query is explained. */
export const isQuery = (text: string): boolean => IS_QUERY.test(text);

export const endsTransaction = (text: string): boolean => ENDS_TRANSACTION.test(text);

export const readsNothing = (text: string): boolean => READS_NOTHING.test(text);
