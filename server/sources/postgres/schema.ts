// The questions that a watch puts to PostgreSQL's catalogs. Any role may ask them.

/** Objects below this number came with PostgreSQL. */
const FIRST_USER_OID = 16384;

export interface Relation {
  /** `schema.table`, as the plan and the log have it. */
  table: string;
  bareName: string;
  /** As `table`, or for a partition the table that it is part of. */
  name: string;
  /** `pg_class.relkind` */
  kind: string;
  /** Whether every change of its rows is in the log. */
  logged: boolean;
  /** Whether a function only mentions it. */
  guessed: boolean;
  /** `keyed` says that the log gives its old value. Left out are those that may be equal without being the same. */
  columns: Record<string, { type: string; isEnum: boolean; keyed: boolean }> | null;
}

export interface Description {
  relations: Relation[];
  /** The functions that are called and that may read more than their arguments. */
  functions: string[];
}

/**
 * Describes what the statement that this transaction has just planned stands on. Its locks name what the plan
 * does not: views, the parents of partitions, and what a function read while it was planned.
 * $1 is the statement with its plan, and $2 the publication, if there is one.
 */
export const DESCRIBE = String.raw`
with locked as (
  select distinct relation as oid from pg_locks
  where pid = pg_backend_pid() and locktype = 'relation' and relation >= ${FIRST_USER_OID}
), code as (
  select $1::text as text
  union all select pg_get_viewdef(oid) from locked join pg_class using (oid) where relkind = 'v'
), called as (
  select oid from pg_proc where proname = any (array(
    select replace(coalesce(word[1], lower(word[2])), '""', '"')::name
    from code, regexp_matches(text, '(?:"((?:[^"\n]|"")+)"|([\w$]+))\s*\(', 'g') word))
  union select oprcode from pg_operator where oid >= ${FIRST_USER_OID} and oprname = any (array(
    select regexp_split_to_table(text, '[\w\s().,$"\[\]]+')::name from code))
), steps as (
  -- An aggregate always calls itself immutable, whatever its steps are.
  select unnest(array[aggtransfn, aggfinalfn, aggcombinefn, aggmtransfn, aggminvtransfn, aggmfinalfn])::oid as oid
  from pg_aggregate join called on oid = aggfnoid and oid >= ${FIRST_USER_OID}
), functions as (
  select p.*, oid >= ${FIRST_USER_OID} as own from (table called union table steps) run join pg_proc p using (oid)
), mentioned as (
  select regexp_split_to_table(lower(pg_get_functiondef(oid)), '\W+') as word from functions
  where own and prokind = 'f' and probin is null
), used as (
  select oid, false as guessed from locked
  union all select oid, true from pg_class
  where relkind = 'r' and relpersistence = 'p' and oid >= ${FIRST_USER_OID}
    and exists (select from mentioned) and lower(relname) in (select word from mentioned)
), server as (
  -- A plan does not show by which collation it compares, and one from a join or a query may ignore case.
  select current_setting('server_encoding') = 'UTF8' as utf8,
    not exists (select from pg_collation where not collisdeterministic) as exact
)
select json_build_object(
  'functions', array(
    select distinct proname from functions
    where provolatile <> 'i'
      and (own or proname ~ '_to_xml|^ts_(stat|rewrite)|^lo_|^(curr|last|next)val|^pg_(?!sleep|typeof)')),
  'relations', array(
    select json_build_object(
      'table', nspname || '.' || relname,
      'bareName', relname,
      'name', (
        select n.nspname || '.' || root.relname from pg_class root join pg_namespace n on n.oid = root.relnamespace
        where root.oid = coalesce(pg_partition_root(c.oid), c.oid)),
      'kind', relkind,
      'guessed', guessed,
      'logged', relkind = 'r' and relpersistence = 'p' and relam = (select oid from pg_am where amname = 'heap')
        and (utf8 or nspname || relname ~ '^[ -~]*$')
        and ($2::text is null or exists (
          select from pg_publication_tables t join pg_publication using (pubname)
          where pubname = $2 and schemaname = nspname and tablename = relname
            and pubinsert and pubupdate and pubdelete and pubtruncate and to_jsonb(t) ->> 'rowfilter' is null)),
      'columns', (
        select json_object_agg(attname, json_build_object(
          'type', format_type(atttypid, null),
          'isEnum', utf8 and exists (select from pg_enum where enumtypid = atttypid),
          'keyed', relreplident = 'f' and attgenerated = '' or exists (
            select from pg_index where indrelid = c.oid and indimmediate
              and attnum = any (indkey[:indnkeyatts - 1])
              and case relreplident when 'd' then indisprimary when 'i' then indisreplident end)))
        from pg_attribute
        where attrelid = c.oid and attnum > 0 and not attisdropped
          and (attcollation = 0 or exact and utf8)))
    from used join pg_class c using (oid) join pg_namespace s on s.oid = relnamespace, server
    where relkind not in ('i', 'I', 't')))::text`;

const versions = (from: string): string => `array(select xmin::text from ${from} order by 1)`;
/** The tables and schemas in any publication. The catalog of such schemas is missing before PostgreSQL 15. */
const PUBLISHED = `pg_depend where refclassid = 'pg_publication'::regclass`;

/**
 * A change of the schema is not in the log, so it is found by comparing stamps: one for each name in $1, over all
 * relations of that name, and under the empty name one for what any statement may stand on.
 */
export const STAMPS = `
select json_object_agg(name, md5(stamp))::text from (
  select name, array(
    select row(
      oid, relnamespace, relpersistence, relreplident, relispartition,
      relowner, relacl, relrowsecurity, relforcerowsecurity,
      ${versions('pg_attribute where attrelid = c.oid')},
      ${versions('pg_rewrite where ev_class = c.oid')},
      ${versions('pg_policy where polrelid = c.oid')},
      ${versions('pg_inherits where inhparent = c.oid')},
      array(select indexrelid from pg_index where indrelid = c.oid and (indisprimary or indisreplident) order by 1))
    from pg_class c where relname = name and relpersistence <> 't' order by oid)::text as stamp
  from unnest($1::name[]) name
  union all select '', row(
    ${versions(`pg_proc where oid >= ${FIRST_USER_OID}`)},
    ${versions(`pg_namespace where nspname !~ '^pg_'`)},
    ${versions(PUBLISHED)},
    ${['pg_enum', 'pg_auth_members', 'pg_publication'].map(versions).join(', ')})::text
) stamps`;
