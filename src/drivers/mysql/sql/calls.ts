import { isListed } from '../../../statements/name-list';

/** 'pure': no call, or one without any effect. 'bound': one that waits, or reads what the session has done before. */
export type Called = 'pure' | 'bound' | 'unknown';

function setOf(words: string): ReadonlySet<string> {
  return new Set(words.split(/\s+/));
}

/** Keywords and types that a parenthesis may follow. */
const GRAMMAR = setOf(
  `against all and any as between by case distinct div else except exists from group having in index intersect interval is
  join key lateral like match not on or over partition regexp rlike row select some straight_join then union using value
  values when where xor binary char datetime decimal time timestamp varchar`,
);
/** Built in on both MySQL and MariaDB, so that no stored function can have the name without its database. */
const PURE = setOf(
  `abs acos adddate addtime ascii asin atan atan2 avg bin bit_and bit_count bit_length bit_or bit_xor cast ceil ceiling
  char_length character_length coalesce concat concat_ws connection_id conv convert convert_tz cos count crc32 cume_dist
  curdate current_date current_time current_timestamp current_user curtime database date date_add date_format date_sub
  datediff day dayname dayofmonth dayofweek dayofyear degrees dense_rank elt exp extract field find_in_set first_value
  floor format from_base64 from_days from_unixtime greatest group_concat hex hour if ifnull inet6_aton inet6_ntoa
  inet_aton inet_ntoa instr isnull json_array json_arrayagg json_contains json_contains_path json_depth json_extract
  json_insert json_keys json_length json_merge_patch json_object json_objectagg json_quote json_remove json_replace
  json_search json_set json_type json_unquote json_valid json_value lag last_day last_value lcase lead least left length
  ln locate log log10 log2 lower lpad ltrim makedate maketime max md5 microsecond mid min minute mod month monthname now
  nth_value ntile nullif octet_length ord percent_rank pi position pow power quarter quote radians rand rank regexp_instr
  regexp_replace regexp_substr repeat replace reverse right round row_number rpad rtrim sec_to_time second sha1 sha2
  sign sin space sqrt st_astext st_contains st_distance st_distance_sphere st_geomfromtext st_within st_x st_y std stddev
  stddev_pop stddev_samp str_to_date strcmp subdate substr substring substring_index subtime sum sysdate tan time_format
  time_to_sec timediff timestampadd timestampdiff to_base64 to_days trim truncate ucase unhex unix_timestamp upper user
  utc_date utc_time utc_timestamp uuid var_pop var_samp variance version week weekday weekofyear year yearweek`,
);
const BOUND = setOf('benchmark found_rows row_count sleep');

/**
 * What the parenthesis that ends `tokens` opens. A name of another kind, such as that of a CTE, counts as an unknown
 * function. `isQuoted`: the name stands in quotes, where a keyword is a stored function's name like any other.
 */
export function calledAt(tokens: readonly string[], isQuoted: boolean, pureFunctions: readonly string[]): Called {
  const name = tokens.at(-2) ?? '';
  if (!isQuoted && !/^[\w$\u0080-\uffff]/.test(name)) return 'pure';
  const isQualified = tokens.at(-3) === '.';
  // The table of an INSERT, with its columns.
  if (tokens.at(isQualified ? -5 : -3) === 'into') return 'pure';
  if (!isQualified && !isQuoted && BOUND.has(name)) return 'bound';
  if (!isQualified && !isQuoted && (GRAMMAR.has(name) || PURE.has(name))) return 'pure';
  return isListed(isQualified ? `${tokens.at(-4)}.${name}` : name, pureFunctions) ? 'pure' : 'unknown';
}
