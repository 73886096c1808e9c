-- Sample.string: eq
select (select count(*) from "sample" as t0 where t0."string" = $1) as c0;

-- Sample.string: ne
select (select count(*) from "sample" as t0 where (t0."string" = $1) is not true) as c0;

-- Sample.string: in
select (select count(*) from "sample" as t0 where t0."string" = any($1)) as c0;

-- Sample.string: gt
select (select count(*) from "sample" as t0 where t0."string" > $1) as c0;

-- Sample.string: sorted
select t0."id" as c0, t0."string" as c1 from "sample" as t0 order by t0."string" nulls last, t0."id" limit $1;

-- Sample.string: max
select (select max((term)::text) from (select t0."string" as term from "sample" as t0) as t1) as c0;

-- Sample.int: eq
select (select count(*) from "sample" as t0 where t0."int" = $1::bigint) as c0;

-- Sample.int: ne
select (select count(*) from "sample" as t0 where (t0."int" = $1::bigint) is not true) as c0;

-- Sample.int: in
select (select count(*) from "sample" as t0 where t0."int" = any($1::bigint[])) as c0;

-- Sample.int: gt
select (select count(*) from "sample" as t0 where t0."int" > $1::bigint) as c0;

-- Sample.int: sorted
select t0."id" as c0, t0."int" as c1 from "sample" as t0 order by t0."int" nulls last, t0."id" limit $1;

-- Sample.int: max
select (select max((term)::bigint) from (select t0."int" as term from "sample" as t0) as t1) as c0;

-- Sample.bigint: eq
select (select count(*) from "sample" as t0 where t0."bigint" = $1::bigint) as c0;

-- Sample.bigint: ne
select (select count(*) from "sample" as t0 where (t0."bigint" = $1::bigint) is not true) as c0;

-- Sample.bigint: in
select (select count(*) from "sample" as t0 where t0."bigint" = any($1::bigint[])) as c0;

-- Sample.bigint: gt
select (select count(*) from "sample" as t0 where t0."bigint" > $1::bigint) as c0;

-- Sample.bigint: sorted
select t0."id" as c0, t0."bigint" as c1 from "sample" as t0 order by t0."bigint" nulls last, t0."id" limit $1;

-- Sample.bigint: max
select (select max((term)::bigint) from (select t0."bigint" as term from "sample" as t0) as t1) as c0;

-- Sample.double: eq
select (select count(*) from "sample" as t0 where t0."double" = $1) as c0;

-- Sample.double: ne
select (select count(*) from "sample" as t0 where (t0."double" = $1) is not true) as c0;

-- Sample.double: in
select (select count(*) from "sample" as t0 where t0."double" = any($1)) as c0;

-- Sample.double: gt
select (select count(*) from "sample" as t0 where t0."double" > $1) as c0;

-- Sample.double: sorted
select t0."id" as c0, t0."double" as c1 from "sample" as t0 order by t0."double" nulls last, t0."id" limit $1;

-- Sample.double: max
select (select max((term)::text::float8) from (select t0."double" as term from "sample" as t0) as t1) as c0;

-- Sample.decimal: eq
select (select count(*) from "sample" as t0 where t0."decimal" = $1::numeric) as c0;

-- Sample.decimal: ne
select (select count(*) from "sample" as t0 where (t0."decimal" = $1::numeric) is not true) as c0;

-- Sample.decimal: in
select (select count(*) from "sample" as t0 where t0."decimal" = any($1::numeric[])) as c0;

-- Sample.decimal: gt
select (select count(*) from "sample" as t0 where t0."decimal" > $1::numeric) as c0;

-- Sample.decimal: sorted
select t0."id" as c0, t0."decimal" as c1 from "sample" as t0 order by t0."decimal" nulls last, t0."id" limit $1;

-- Sample.decimal: max
select (select max((term)::numeric) from (select t0."decimal" as term from "sample" as t0) as t1) as c0;

-- Sample.wide: eq
select (select count(*) from "sample" as t0 where t0."wide" = $1::numeric) as c0;

-- Sample.wide: ne
select (select count(*) from "sample" as t0 where (t0."wide" = $1::numeric) is not true) as c0;

-- Sample.wide: in
select (select count(*) from "sample" as t0 where t0."wide" = any($1::numeric[])) as c0;

-- Sample.wide: gt
select (select count(*) from "sample" as t0 where t0."wide" > $1::numeric) as c0;

-- Sample.wide: sorted
select t0."id" as c0, t0."wide" as c1 from "sample" as t0 order by t0."wide" nulls last, t0."id" limit $1;

-- Sample.wide: max
select (select max((term)::numeric) from (select t0."wide" as term from "sample" as t0) as t1) as c0;

-- Sample.boolean: eq
select (select count(*) from "sample" as t0 where t0."boolean" = $1) as c0;

-- Sample.boolean: ne
select (select count(*) from "sample" as t0 where (t0."boolean" = $1) is not true) as c0;

-- Sample.boolean: in
select (select count(*) from "sample" as t0 where t0."boolean" = any($1)) as c0;

-- Sample.datetime: eq
select (select count(*) from "sample" as t0 where t0."datetime" between $1 and $2) as c0;

-- Sample.datetime: ne
select (select count(*) from "sample" as t0 where (t0."datetime" between $1 and $2) is not true) as c0;

-- Sample.datetime: in
select (select count(*) from "sample" as t0 where floor(extract(epoch from t0."datetime") * 1000) = any($1::numeric[])) as c0;

-- Sample.datetime: gt
select (select count(*) from "sample" as t0 where t0."datetime" > $1) as c0;

-- Sample.datetime: sorted
select t0."id" as c0, t0."datetime" as c1 from "sample" as t0 order by t0."datetime" nulls last, t0."id" limit $1;

-- Sample.datetime: max
select (select max(to_timestamp(floor(extract(epoch from term) * 1000) / 1000)::timestamptz(3)) from (select t0."datetime" as term from "sample" as t0) as t1) as c0;

-- Sample.date: eq
select (select count(*) from "sample" as t0 where t0."date" = $1) as c0;

-- Sample.date: ne
select (select count(*) from "sample" as t0 where (t0."date" = $1) is not true) as c0;

-- Sample.date: in
select (select count(*) from "sample" as t0 where t0."date" = any($1)) as c0;

-- Sample.date: gt
select (select count(*) from "sample" as t0 where t0."date" > $1) as c0;

-- Sample.date: sorted
select t0."id" as c0, t0."date" as c1 from "sample" as t0 order by t0."date" nulls last, t0."id" limit $1;

-- Sample.date: max
select (select max((term)::date) from (select t0."date" as term from "sample" as t0) as t1) as c0;

-- Sample.time: eq
select (select count(*) from "sample" as t0 where date_trunc('milliseconds', t0."time"::interval) = $1) as c0;

-- Sample.time: ne
select (select count(*) from "sample" as t0 where (date_trunc('milliseconds', t0."time"::interval) = $1) is not true) as c0;

-- Sample.time: in
select (select count(*) from "sample" as t0 where date_trunc('milliseconds', t0."time"::interval) = any($1::interval[])) as c0;

-- Sample.time: gt
select (select count(*) from "sample" as t0 where date_trunc('milliseconds', t0."time"::interval) > $1) as c0;

-- Sample.time: sorted
select t0."id" as c0, t0."time" as c1 from "sample" as t0 order by t0."time" nulls last, t0."id" limit $1;

-- Sample.time: max
select (select max(date_trunc('milliseconds', term::interval)::time) from (select t0."time" as term from "sample" as t0) as t1) as c0;

-- Sample.uuid: eq
select (select count(*) from "sample" as t0 where t0."uuid" = $1) as c0;

-- Sample.uuid: ne
select (select count(*) from "sample" as t0 where (t0."uuid" = $1) is not true) as c0;

-- Sample.uuid: in
select (select count(*) from "sample" as t0 where t0."uuid" = any($1)) as c0;

-- Sample.uuid: gt
select (select count(*) from "sample" as t0 where t0."uuid" > $1) as c0;

-- Sample.uuid: sorted
select t0."id" as c0, t0."uuid" as c1 from "sample" as t0 order by t0."uuid" nulls last, t0."id" limit $1;

-- Sample.uuid: max
select (select max((term)::uuid::text collate "C")::uuid from (select t0."uuid" as term from "sample" as t0) as t1) as c0;

-- Sample.binary: eq
select (select count(*) from "sample" as t0 where t0."binary" = $1) as c0;

-- Sample.binary: ne
select (select count(*) from "sample" as t0 where (t0."binary" = $1) is not true) as c0;

-- Sample.binary: in
select (select count(*) from "sample" as t0 where t0."binary" = any($1)) as c0;

-- Indexed.decimal: eq
select (select count(*) from "indexed" as t0 where t0."decimal" = $1::numeric) as c0;

-- Indexed.decimal: ne
select (select count(*) from "indexed" as t0 where (not (t0."decimal" = $1::numeric) and (t0."decimal" < $2::numeric or t0."decimal" > $3::numeric))) as c0;

-- Indexed.decimal: in
select (select count(*) from "indexed" as t0 where t0."decimal" = any($1::numeric[])) as c0;

-- Indexed.decimal: gt
select (select count(*) from "indexed" as t0 where t0."decimal" > $1::numeric) as c0;

-- Indexed.decimal: sorted
select t0."id" as c0, t0."decimal" as c1 from "indexed" as t0 order by t0."decimal", t0."id" limit $1;

-- Indexed.boolean: eq
select (select count(*) from "indexed" as t0 where t0."boolean" = $1) as c0;

-- Indexed.boolean: ne
select (select count(*) from "indexed" as t0 where (t0."boolean" = $1 and (t0."boolean" = $2) is not true)) as c0;

-- Indexed.boolean: in
select (select count(*) from "indexed" as t0 where t0."boolean" = any($1)) as c0;

-- Indexed.datetime: eq
select (select count(*) from "indexed" as t0 where t0."datetime" between $1 and $2) as c0;

-- Indexed.datetime: ne
select (select count(*) from "indexed" as t0 where (not (t0."datetime" between $1 and $2) and (t0."datetime" < $3 or t0."datetime" > $4))) as c0;

-- Indexed.datetime: in
select (select count(*) from "indexed" as t0 where (floor(extract(epoch from t0."datetime") * 1000) = any($1::numeric[]) and t0."datetime" between $2 and $3)) as c0;

-- Indexed.datetime: gt
select (select count(*) from "indexed" as t0 where t0."datetime" > $1) as c0;

-- Indexed.datetime: sorted
select t0."id" as c0, t0."datetime" as c1 from "indexed" as t0 order by t0."datetime", t0."id" limit $1;

-- Indexed.date: eq
select (select count(*) from "indexed" as t0 where t0."date" = $1) as c0;

-- Indexed.date: ne
select (select count(*) from "indexed" as t0 where (not (t0."date" = $1) and (t0."date" < $2 or t0."date" > $3))) as c0;

-- Indexed.date: in
select (select count(*) from "indexed" as t0 where t0."date" = any($1)) as c0;

-- Indexed.date: gt
select (select count(*) from "indexed" as t0 where t0."date" > $1) as c0;

-- Indexed.date: sorted
select t0."id" as c0, t0."date" as c1 from "indexed" as t0 order by t0."date", t0."id" limit $1;

-- Indexed.time: eq
select (select count(*) from "indexed" as t0 where t0."time" between $1 and $2) as c0;

-- Indexed.time: ne
select (select count(*) from "indexed" as t0 where (not (t0."time" between $1 and $2) and (t0."time" < $3 or t0."time" > $4))) as c0;

-- Indexed.time: in
select (select count(*) from "indexed" as t0 where (date_trunc('milliseconds', t0."time"::interval) = any($1::interval[]) and t0."time" between $2 and $3)) as c0;

-- Indexed.time: gt
select (select count(*) from "indexed" as t0 where t0."time" > $1) as c0;

-- Indexed.time: sorted
select t0."id" as c0, t0."time" as c1 from "indexed" as t0 order by t0."time", t0."id" limit $1;

-- Indexed.uuid: eq
select (select count(*) from "indexed" as t0 where t0."uuid" = $1) as c0;

-- Indexed.uuid: ne
select (select count(*) from "indexed" as t0 where (not (t0."uuid" = $1) and (t0."uuid" < $2 or t0."uuid" > $3))) as c0;

-- Indexed.uuid: in
select (select count(*) from "indexed" as t0 where t0."uuid" = any($1)) as c0;

-- Indexed.uuid: gt
select (select count(*) from "indexed" as t0 where t0."uuid" > $1) as c0;

-- Indexed.uuid: sorted
select t0."id" as c0, t0."uuid" as c1 from "indexed" as t0 order by t0."uuid", t0."id" limit $1;
