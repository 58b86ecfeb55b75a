/**
 * What a built-in function does beside giving a value.
 * - 'pure': nothing, and the value is the same whichever transaction it runs in.
 * - 'bound': nothing, but the value depends on the transaction or on what the session did before.
 * - 'acts': it writes or waits, and changes no setting.
 * - 'holds': it changes what the session holds.
 */
export type FunctionClass = 'pure' | 'bound' | 'acts' | 'holds';

const PURE = `
  count sum avg min max every bool_and bool_or bit_and bit_or bit_xor any_value array_agg string_agg range_agg
  json_agg jsonb_agg json_object_agg jsonb_object_agg json_arrayagg json_objectagg mode percentile_cont percentile_disc
  stddev stddev_pop stddev_samp variance var_pop var_samp corr covar_pop covar_samp regr_slope regr_intercept
  row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value nth_value

  abs ceil ceiling floor round trunc sign mod div power pow sqrt cbrt exp ln log log10 gcd lcm factorial pi random
  degrees radians sin cos tan cot asin acos atan atan2 sind cosd tand sinh cosh tanh scale trim_scale width_bucket

  length char_length character_length octet_length bit_length lower upper initcap casefold concat concat_ws format
  substr substring position strpos overlay left right lpad rpad trim ltrim rtrim btrim repeat replace reverse translate
  split_part starts_with ascii chr normalize to_hex quote_ident quote_literal quote_nullable string_to_array
  string_to_table regexp_count regexp_instr regexp_like regexp_match regexp_matches regexp_replace regexp_substr
  regexp_split_to_array regexp_split_to_table encode decode convert convert_from convert_to md5 sha224 sha256 sha384
  sha512 get_bit get_byte set_bit set_byte bit_count hashtext hashtextextended

  extract date_part date_trunc date_bin date_add date_subtract isfinite timezone to_char to_date to_number to_timestamp
  make_date make_time make_timestamp make_timestamptz make_interval justify_days justify_hours justify_interval
  clock_timestamp gen_random_uuid uuidv4 uuidv7 uuid_extract_timestamp

  array_append array_prepend array_cat array_dims array_fill array_length array_lower array_upper array_ndims
  array_position array_positions array_remove array_replace array_reverse array_sort array_to_string cardinality
  trim_array unnest generate_series generate_subscripts num_nulls num_nonnulls enum_first enum_last enum_range

  to_json to_jsonb row_to_json array_to_json json_array json_object jsonb_object json_scalar json_serialize json_exists
  json_query json_value json_table json_build_array jsonb_build_array json_build_object jsonb_build_object
  json_array_length jsonb_array_length json_array_elements jsonb_array_elements json_array_elements_text
  jsonb_array_elements_text json_each jsonb_each json_each_text jsonb_each_text json_extract_path jsonb_extract_path
  json_extract_path_text jsonb_extract_path_text json_object_keys jsonb_object_keys json_populate_record
  jsonb_populate_record json_populate_recordset jsonb_populate_recordset json_to_record jsonb_to_record
  json_to_recordset jsonb_to_recordset json_strip_nulls jsonb_strip_nulls json_typeof jsonb_typeof jsonb_set
  jsonb_set_lax jsonb_insert jsonb_pretty jsonb_exists jsonb_exists_any jsonb_exists_all jsonb_contains
  jsonb_path_exists jsonb_path_match jsonb_path_query jsonb_path_query_array jsonb_path_query_first

  to_tsvector to_tsquery plainto_tsquery phraseto_tsquery websearch_to_tsquery setweight ts_headline ts_rank ts_rank_cd
  int4range int8range numrange daterange tsrange tstzrange isempty lower_inc upper_inc lower_inf upper_inf range_merge
  host masklen network family abbrev point box circle xpath xmlagg xmlelement xmlforest xmlattributes

  text varchar char character bit bool int2 int4 int8 float float4 float8 numeric decimal date time timestamp
  timestamptz interval json name

  version current_database current_schema current_schemas current_setting pg_backend_pid pg_is_in_recovery pg_typeof
  pg_column_size pg_size_pretty format_type to_regclass to_regtype obj_description col_description`;

const BOUND = `
  now transaction_timestamp statement_timestamp age currval lastval txid_current txid_current_snapshot pg_current_xact_id
  pg_current_snapshot pg_current_wal_lsn pg_current_wal_insert_lsn pg_last_wal_replay_lsn pg_get_serial_sequence
  pg_relation_size pg_total_relation_size pg_database_size has_table_privilege pg_has_role merge_action
  pg_listening_channels pg_blocking_pids pg_get_expr pg_get_constraintdef pg_get_indexdef pg_get_viewdef
  pg_get_functiondef pg_get_userbyid pg_table_is_visible inet_client_addr inet_server_addr inet_server_port`;

const ACTS = `
  nextval setval pg_notify pg_sleep pg_sleep_for pg_sleep_until pg_cancel_backend pg_terminate_backend
  pg_advisory_xact_lock pg_advisory_xact_lock_shared pg_try_advisory_xact_lock pg_try_advisory_xact_lock_shared
  lo_creat lo_create lo_open lo_close lo_get lo_put lo_from_bytea lo_import lo_export lo_unlink lo_truncate lo_truncate64
  lo_lseek lo_lseek64 lo_tell lo_tell64 loread lowrite dblink dblink_exec dblink_connect dblink_disconnect`;

const HOLDS = `
  setseed pg_advisory_lock pg_advisory_lock_shared pg_try_advisory_lock pg_try_advisory_lock_shared pg_advisory_unlock
  pg_advisory_unlock_shared pg_advisory_unlock_all`;

/** Words of the grammar that may stand before a parenthesis. */
const GRAMMAR = `
  select distinct all from where having on using join lateral only as in any some exists not and or case when then else
  union intersect except values row array cast coalesce nullif greatest least by group over filter limit offset first next
  between symmetric like ilike similar to escape is overlaps zone operator variadic for set update insert returning
  conflict value materialized rollup cube sets grouping columns passing system bernoulli repeatable varying both leading
  trailing placing rows range groups with if elsif while return explain copy vacuum analyze`;

/** Keywords that give the time at which the transaction started, with or without parentheses. */
export const CLOCK_WORDS: ReadonlySet<string> = new Set(
  wordsOf('current_date current_time current_timestamp localtime localtimestamp'),
);

export const GRAMMAR_WORDS: ReadonlySet<string> = new Set([...wordsOf(GRAMMAR), ...CLOCK_WORDS]);

/** A function that is missing here counts as unknown, which costs speed and never a result. */
export const BUILT_INS: ReadonlyMap<string, FunctionClass> = new Map([
  ...entriesOf(PURE, 'pure'),
  ...entriesOf(BOUND, 'bound'),
  ...entriesOf(ACTS, 'acts'),
  ...entriesOf(HOLDS, 'holds'),
]);

function wordsOf(list: string): string[] {
  return list.trim().split(/\s+/);
}

function entriesOf(list: string, functionClass: FunctionClass): [string, FunctionClass][] {
  return wordsOf(list).map((name) => [name, functionClass]);
}
