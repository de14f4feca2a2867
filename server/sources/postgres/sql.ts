// What can be told of a statement from its first word.

const IS_QUERY = /^(\s|\(|--.*\n|\/\*([^*]|\*(?!\/))*\*\/)*(select|with|table|values)\b/i;

/** Only a query is explained. */
export const isQuery = (text: string): boolean => IS_QUERY.test(text);
