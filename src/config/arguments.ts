import { refusal } from '../errors/millrace-error';
import { membersOf, refusePromise } from './given-object';
import { describeValue, tagOf, urlText } from './value-types';

const FORMS = 'createDataSource() takes a URL, an object of options, or a URL and then options';

/** The arguments of `createDataSource` as one object of unchecked options. Throws rather than leave one unused. */
export function optionsFrom([first, second, ...rest]: readonly unknown[]): object {
  refusePromise(first, 'The first argument of createDataSource()');
  if (rest.some((extra) => extra !== undefined)) throw refusal('config', `${FORMS}, and no third argument.`);
  const isUrl = typeof first === 'string' || tagOf(first) === 'URL';
  if (!isUrl && first !== undefined) {
    if (!['Object', 'Module'].includes(tagOf(first))) throw refusal('config', `${FORMS}, not ${describeValue(first)}.`);
    if (second === undefined) return first as object;
    throw refusal('config', `${FORMS}. Join two sets of options into one: { ...first, ...second }.`);
  }
  if (typeof second === 'string') throw refusal('config', `${FORMS}. Its second argument must not be text.`);
  const members = second === undefined ? [] : membersOf(second, 'The second argument of createDataSource()');
  const options = Object.fromEntries(members);
  if (!isUrl) return options;
  if (options.url !== undefined && urlText.parse(options.url) !== urlText.parse(first))
    throw refusal(
      'config',
      'createDataSource() was given one URL as its first argument and another in "url". Keep one.',
    );
  return { ...options, url: first };
}
