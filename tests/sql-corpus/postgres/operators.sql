-- asQuery, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id";

-- asQuery, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- asQuery, then executeUpdate
select n - 1 from unnest($1::text[]) with ordinality as t (name, n) where not exists (
        select from pg_class where oid = to_regclass(name) and relkind in ('r', 'p')
          and has_any_column_privilege(oid, 'update') and has_any_column_privilege(oid, 'select'));
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- fromSql, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from (select * from task where id > 2) as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" order by t0."id";

-- fromSql, then count
select (select count(*) from (select t1.* from (select * from task where id > 2) as t1 where t1."deleted_at" is null) as t0) as c0;

-- fromSql, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from (select * from task where id > 2) as t2 where t2."deleted_at" is null) as t1) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from (select * from task where id > 2) as t2 where t2."deleted_at" is null) as t1);

-- where, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" where t0."id" = any($1::bigint[]);

-- where, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 where t0."id" = any($1::bigint[])) as c0;

-- where, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and t0."id" = any($1::bigint[]) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and t0."id" = any($2::bigint[]);

-- orderBy, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" order by t0."id" desc, t0."id";

-- orderBy, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- orderBy, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- skip, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" order by t0."id" offset $1;

-- skip, then count
select (select count(term) from (select 1 as term from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 order by t0."id" offset $1) as t2) as c0;

-- skip, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" offset $1) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" offset $2);

-- take, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" order by t0."id" limit $1;

-- take, then count
select (select count(term) from (select 1 as term from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 order by t0."id" limit $1) as t2) as c0;

-- take, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" limit $1) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" limit $2);

-- select, then toArray
select (t0."id"::bigint + $1::bigint) as c0 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 order by t0."id";

-- select, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- distinct, then toArray
select t0.o0 as c0, t0.o1 as c1, t0.o2 as c2, t0.o3 as c3, t0.o4 as c4, t0.o5 as c5, t0.o6 as c6, t0.o7 as c7, t0.o8 as c8, t5."id" as c9 from (select o0 as o0, o1 as o1, o2 as o2, o3 as o3, o4 as o4, o5 as o5, o6 as o6, o7 as o7, o8 as o8 from (select t1."id" as o0, t1."slot" as o1, t1."from" as o2, t1."to" as o3, t1."deleted_at" as o4, t1."touched" as o5, t1."discriminator" as o6, t1."board_id" as o7, t1."label_id" as o8 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1) as t3 group by o0, o1, o2, o3, o4, o5, o6, o7, o8) as t0 left join "label" as t5 on t5."id" = t0.o8 order by t0.o0;

-- distinct, then count
select (select count(*) from (select o0 as o0, o1 as o1, o2 as o2, o3 as o3, o4 as o4, o5 as o5, o6 as o6, o7 as o7, o8 as o8 from (select t1."id" as o0, t1."slot" as o1, t1."from" as o2, t1."to" as o3, t1."deleted_at" as o4, t1."touched" as o5, t1."discriminator" as o6, t1."board_id" as o7, t1."label_id" as o8 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1) as t3 group by o0, o1, o2, o3, o4, o5, o6, o7, o8) as t0) as c0;

-- groupBy, then toArray
select t0.o1 as c0 from (select o0 as o0, count(o1) as o1 from (select t3."id" as o0, ($1::boolean) as o1 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 left join "board" as t3 on t3."id" = t1."board_id") as t4 group by o0) as t0 order by t0.o0 nulls last;

-- groupBy, then count
select (select count(*) from (select o0 as o0, count(o1) as o1 from (select t3."id" as o0, ($1::boolean) as o1 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 left join "board" as t3 on t3."id" = t1."board_id") as t4 group by o0) as t0) as c0;

-- join, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t6."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 inner join (select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, t3."id" as o9 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($1::bigint[])) as t2 on t0."id" = t2.o0 left join "label" as t6 on t6."id" = t0."label_id" order by t0."id", t2.o9;

-- join, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 inner join (select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, t3."id" as o9 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($1::bigint[])) as t2 on t0."id" = t2.o0) as c0;

-- join, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 inner join (select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, t4."id" as o9 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($1::bigint[])) as t3 on t1."id" = t3.o0) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 inner join (select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, t4."id" as o9 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($2::bigint[])) as t3 on t1."id" = t3.o0);

-- leftJoin, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t6."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join (select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, t3."id" as o9 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($1::bigint[])) as t2 on t0."id" = t2.o0 left join "label" as t6 on t6."id" = t0."label_id" where t2.o0 is null order by t0."id", t2.o9 nulls last;

-- leftJoin, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join (select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, t3."id" as o9 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($1::bigint[])) as t2 on t0."id" = t2.o0 where t2.o0 is null) as c0;

-- leftJoin, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 left join (select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, t4."id" as o9 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($1::bigint[])) as t3 on t1."id" = t3.o0 where t3.o0 is null) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 left join (select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, t4."id" as o9 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($2::bigint[])) as t3 on t1."id" = t3.o0 where t3.o0 is null);

-- concat, then toArray
select t0.o0 as c0, t0.o1 as c1, t0.o2 as c2, t0.o3 as c3, t0.o4 as c4, t0.o5 as c5, t0.o6 as c6, t0.o7 as c7, t0.o8 as c8, t6."id" as c9 from (select t1."id" as o0, t1."slot" as o1, t1."from" as o2, t1."to" as o3, t1."deleted_at" as o4, t1."touched" as o5, t1."discriminator" as o6, t1."board_id" as o7, t1."label_id" as o8, (($1::integer))::bigint as o9, (t1."id")::bigint as o10, (null::integer)::bigint as o11 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 union all select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, (($2::integer))::bigint as o9, (null::integer)::bigint as o10, (t3."id")::bigint as o11 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($3::bigint[])) as t0 left join "label" as t6 on t6."id" = t0.o8 order by t0.o9, t0.o10 nulls last, t0.o11 nulls last;

-- concat, then count
select (select count(*) from (select t1."id" as o0, t1."slot" as o1, t1."from" as o2, t1."to" as o3, t1."deleted_at" as o4, t1."touched" as o5, t1."discriminator" as o6, t1."board_id" as o7, t1."label_id" as o8, (($1::integer))::bigint as o9, (t1."id")::bigint as o10, (null::integer)::bigint as o11 from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 union all select t3."id" as o0, t3."slot" as o1, t3."from" as o2, t3."to" as o3, t3."deleted_at" as o4, t3."touched" as o5, t3."discriminator" as o6, t3."board_id" as o7, t3."label_id" as o8, (($2::integer))::bigint as o9, (null::integer)::bigint as o10, (t3."id")::bigint as o11 from (select t4.* from "task" as t4 where t4."deleted_at" is null) as t3 where t3."id" = any($3::bigint[])) as t0) as c0;

-- union, then toArray
select t0.o0 as c0, t0.o1 as c1, t0.o2 as c2, t0.o3 as c3, t0.o4 as c4, t0.o5 as c5, t0.o6 as c6, t0.o7 as c7, t0.o8 as c8, t9."id" as c9 from (select o0 as o0, o1 as o1, o2 as o2, o3 as o3, o4 as o4, o5 as o5, o6 as o6, o7 as o7, o8 as o8 from (select t1.o0 as o0, t1.o1 as o1, t1.o2 as o2, t1.o3 as o3, t1.o4 as o4, t1.o5 as o5, t1.o6 as o6, t1.o7 as o7, t1.o8 as o8 from (select t2."id" as o0, t2."slot" as o1, t2."from" as o2, t2."to" as o3, t2."deleted_at" as o4, t2."touched" as o5, t2."discriminator" as o6, t2."board_id" as o7, t2."label_id" as o8, (($1::integer))::bigint as o9, (t2."id")::bigint as o10, (null::integer)::bigint as o11 from (select t3.* from "task" as t3 where t3."deleted_at" is null) as t2 where t2."id" = any($2::bigint[]) union all select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, (($3::integer))::bigint as o9, (null::integer)::bigint as o10, (t4."id")::bigint as o11 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($4::bigint[])) as t1) as t7 group by o0, o1, o2, o3, o4, o5, o6, o7, o8) as t0 left join "label" as t9 on t9."id" = t0.o8 order by t0.o0;

-- union, then count
select (select count(*) from (select o0 as o0, o1 as o1, o2 as o2, o3 as o3, o4 as o4, o5 as o5, o6 as o6, o7 as o7, o8 as o8 from (select t1.o0 as o0, t1.o1 as o1, t1.o2 as o2, t1.o3 as o3, t1.o4 as o4, t1.o5 as o5, t1.o6 as o6, t1.o7 as o7, t1.o8 as o8 from (select t2."id" as o0, t2."slot" as o1, t2."from" as o2, t2."to" as o3, t2."deleted_at" as o4, t2."touched" as o5, t2."discriminator" as o6, t2."board_id" as o7, t2."label_id" as o8, (($1::integer))::bigint as o9, (t2."id")::bigint as o10, (null::integer)::bigint as o11 from (select t3.* from "task" as t3 where t3."deleted_at" is null) as t2 where t2."id" = any($2::bigint[]) union all select t4."id" as o0, t4."slot" as o1, t4."from" as o2, t4."to" as o3, t4."deleted_at" as o4, t4."touched" as o5, t4."discriminator" as o6, t4."board_id" as o7, t4."label_id" as o8, (($3::integer))::bigint as o9, (null::integer)::bigint as o10, (t4."id")::bigint as o11 from (select t5.* from "task" as t5 where t5."deleted_at" is null) as t4 where t4."id" = any($4::bigint[])) as t1) as t7 group by o0, o1, o2, o3, o4, o5, o6, o7, o8) as t0) as c0;

-- ofType, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" where t0."discriminator" = any($1);

-- ofType, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 where t0."discriminator" = any($1)) as c0;

-- ofType, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and t0."discriminator" = any($1) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and t0."discriminator" = any($2);

-- asOf, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where (t1."deleted_at" is null and t1."from" <= $1 and (t1."to" is null or t1."to" > $2))) as t0 left join "label" as t2 on t2."id" = t0."label_id";

-- asOf, then count
select (select count(*) from (select t1.* from "task" as t1 where (t1."deleted_at" is null and t1."from" <= $1 and (t1."to" is null or t1."to" > $2))) as t0) as c0;

-- asOf, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where (t0."deleted_at" is null and t0."from" <= $1 and (t0."to" is null or t0."to" > $2)) order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where (t0."deleted_at" is null and t0."from" <= $2 and (t0."to" is null or t0."to" > $3));

-- ignoreFilters, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t1."id" as c9 from "task" as t0 left join "label" as t1 on t1."id" = t0."label_id";

-- ignoreFilters, then count
select (select count(*) from "task" as t0) as c0;

-- ignoreFilters, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where 1 = 1 order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where 1 = 1;

-- include, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9, t3."id" as c10 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "board" as t2 on t2."id" = t0."board_id" left join "label" as t3 on t3."id" = t0."label_id";
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" where t0."board_id" = any($1::bigint[]);

-- include, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- include, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- ignoreAutoIncludes, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0;

-- ignoreAutoIncludes, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- ignoreAutoIncludes, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- asNoTracking, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id";

-- asNoTracking, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- asNoTracking, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- forUpdate, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t1."id" as c9 from "task" as t0 left join "label" as t1 on t1."id" = t0."label_id" where t0."deleted_at" is null order by t0."id" for update of t0;

-- forUpdate, then executeUpdate
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null and (t0."id") in (with "#locked" as materialized (select t1."id" from "task" as t1 where t1."deleted_at" is null order by t1."id" for update of t1) select * from "#locked");

-- onReplica, then toArray
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id";

-- onReplica, then count
select (select count(*) from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0) as c0;

-- onReplica, then executeUpdate
select (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null order by t0."id" for no key update) as locked);
update "task" as t0 set "touched" = $1 where t0."deleted_at" is null;

-- find
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" where t0."id" = $1::bigint;

-- exists
select ((exists (select 1 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0)) is true) as c0;

-- page after a cursor
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9, (extract(microseconds from t0."to")::integer % 1000) as c10 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" order by t0."to" desc nulls first, t0."slot", t0."id" limit $1;
select t0."id" as c0, t0."slot" as c1, t0."from" as c2, t0."to" as c3, t0."deleted_at" as c4, t0."touched" as c5, t0."discriminator" as c6, t0."board_id" as c7, t0."label_id" as c8, t2."id" as c9, (extract(microseconds from t0."to")::integer % 1000) as c10 from (select t1.* from "task" as t1 where t1."deleted_at" is null) as t0 left join "label" as t2 on t2."id" = t0."label_id" where ((t0."to" is not null or t0."to" is null) and (t0."to" is not null or (t0."to" is null and (extract(microseconds from t0."to")::integer % 1000) is not null) or (t0."to" is null and (extract(microseconds from t0."to")::integer % 1000) is null and t0."slot" > $1::bigint) or (t0."to" is null and (extract(microseconds from t0."to")::integer % 1000) is null and t0."slot" = $2::bigint and t0."id" > $3::bigint))) order by t0."to" desc nulls first, t0."slot", t0."id" limit $4;

-- executeDelete, soft
update "task" as t0 set "deleted_at" = $1 where t0."deleted_at" is null and t0."slot" = $2::bigint and t0."deleted_at" is null and (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and t0."slot" = $3::bigint and t0."deleted_at" is null order by t0."id" for no key update) as locked) >= 0;

-- executeDelete, permanently
delete from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" limit $1) and (select count(*) from (select 1 from "task" as t0 where t0."deleted_at" is null and (t0."id") in (select t1."id" from (select t2.* from "task" as t2 where t2."deleted_at" is null) as t1 order by t1."id" limit $2) order by t0."id" for update) as locked) >= 0;
