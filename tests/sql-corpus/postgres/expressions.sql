-- where: and, or and not
select (select count(*) from "product" as t0 where (t0."active" = $1 and (t0."stock" > $2::bigint or not (t0."name" = $3)))) as c0;

-- where: null tests
select (select count(*) from "product" as t0 left join "maker" as t1 on t1."id" = t0."maker_id" where (t0."note" is null or t1."id" is not null)) as c0;

-- where: two nullable columns
select (select count(*) from "product" as t0 left join "maker" as t1 on t1."id" = t0."maker_id" where t0."note" is not distinct from t1."name") as c0;

-- where: between
select (select count(*) from "product" as t0 where (t0."stock" >= $1::bigint and t0."stock" <= $2::bigint)) as c0;

-- where: notIn
select (select count(*) from "product" as t0 where ((t0."stock" = any($1::bigint[])) is not true and t0."stock" is not null)) as c0;

-- where: contains
select (select count(*) from "product" as t0 where t0."name"::text like $1) as c0;

-- where: startsWith, ignoring case
select (select count(*) from "product" as t0 where t0."name"::text ~ $1) as c0;

-- where: endsWith a column
select (select count(*) from "product" as t0 where starts_with(reverse(t0."name"::text), reverse(t0."note"::text))) as c0;

-- where: like
select (select count(*) from "product" as t0 where t0."name"::text like $1) as c0;

-- where: an owned value behind a reference
select (select count(*) from "product" as t0 left join "maker" as t1 on t1."id" = t0."maker_id" where t1."address_city" = $1) as c0;

-- where: a member of JSON
select (select count(*) from "product" as t0 where ((case jsonb_typeof(nullif((t0."specs"::jsonb -> 'size'::text), 'null')::jsonb) when 'number' then (nullif((t0."specs"::jsonb -> 'size'::text), 'null')::jsonb #>> '{}')::double precision end) = $1 and (not $2::boolean or t0."specs"::jsonb @> jsonb_build_object('size'::text, $3::jsonb)) and (not $4::boolean or (t0."specs"::jsonb -> 'size'::text) = $5::jsonb))) as c0;

-- where: some
select (select count(*) from "product" as t0 where exists (select 1 from "tag" as t1 inner join "product_tag" as t2 on t2."tag_id" = t1."id" where t2."product_id" = t0."id" and t1."name" = $1)) as c0;

-- where: every
select (select count(*) from "product" as t0 where not exists (select 1 from "image" as t1 where t1."product_id" = t0."id" and t1."size" <= $1::bigint)) as c0;

-- where: the sql tag
select (select count(*) from "product" as t0 where (length(t0."name") > $1::integer)) as c0;

-- select: text functions
select lower(t0."name"::text) as c0, upper(t0."name"::text) as c1, btrim(t0."name"::text, E'\u0009\u000a\u000b\u000c\u000d\u0020\u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000\ufeff') as c2, length(t0."name"::text) as c3, ((t0."name")::text || coalesce((t0."note")::text, '') || (($1::text))::text) as c4 from "product" as t0 order by t0."id";

-- select: integer arithmetic
select (t0."stock"::bigint + $1::bigint) as c0, (t0."stock"::bigint - t0."id"::bigint) as c1, (t0."stock"::bigint * $2::bigint) as c2, (t0."stock"::float8 / nullif(($3::integer)::float8, 0)) as c3 from "product" as t0 order by t0."id";

-- select: decimal arithmetic
select (t0."price"::numeric + $1::numeric) as c0, (t0."price"::numeric * t0."stock"::numeric) as c1, round(div(t0."price"::numeric * 1e9, nullif(($2::numeric)::numeric, 0)) * 1e-9, 8) as c2, round(t0."price"::numeric, 1) as c3 from "product" as t0 order by t0."id";

-- select: coalesce and when
select coalesce((t0."note")::text, (($1::text))::text) as c0, (case when t0."active" = $2 then (t0."name")::text else (t0."note")::text end) as c1 from "product" as t0 order by t0."id";

-- select: a condition as a value
select ((t0."stock" > $1::bigint) is true) as c0 from "product" as t0 order by t0."id";

-- select: aggregates of a collection
select (select count(*) from "image" as t1 where t1."product_id" = t0."id") as c0, (select coalesce(sum(term), 0) from (select t2."size" as term from "image" as t2 where t2."product_id" = t0."id") as t3) as c1, ((select coalesce(sum(term), 0) from (select t4."size" as term from "image" as t4 where t4."product_id" = t0."id") as t5)::float8 / nullif((select count(term) from (select t6."size" as term from "image" as t6 where t6."product_id" = t0."id") as t7)::float8, 0)) as c2 from "product" as t0 order by t0."id";

-- select: the first of a collection
select t1."id" as c0, t1."name" as c1 from "product" as t0 left join "image" as t1 on (t1."id") = (select t2."id" from "image" as t2 where t2."product_id" = t0."id" order by t2."size" desc, t2."id" limit $1) order by t0."id";

-- select: nested collections
select (select coalesce(json_agg(array[c0::text, c1::text] order by n), '[]') from (select t1."id" as c0, t1."name" as c1, row_number() over (order by t1."id") as n from "tag" as t1 inner join "product_tag" as t2 on t2."tag_id" = t1."id" where t2."product_id" = t0."id") as t3) as c0, (select coalesce(json_agg(array[c0::text, c1::text, c2::text, c3::text] order by n), '[]') from (select t4."id" as c0, t4."size" as c1, t4."name" as c2, t4."product_id" as c3, row_number() over (order by t4."id") as n from "image" as t4 where t4."product_id" = t0."id" order by t4."id" limit $1) as t5) as c1 from "product" as t0 order by t0."id";

-- select: entities and owned values
select t1."id" as c0, t1."address_zip" as c1, t1."address_city" as c2, t1."name" as c3 from "product" as t0 left join "maker" as t1 on t1."id" = t0."maker_id" order by t0."id";

-- order with nulls placed
select t0."id" as c0, t0."note" as c1, t0."stock" as c2, t0."price" as c3, t0."specs" as c4, t0."name" as c5, t0."active" as c6, t0."maker_id" as c7 from "product" as t0 left join "maker" as t1 on t1."id" = t0."maker_id" order by t0."stock" nulls last, t1."name" desc nulls first, t0."id";

-- a window function, then a filter
select t0.p0 as c0, t0.p8 as c1 from (select t1."id" as p0, t1."note" as p1, t1."stock" as p2, t1."price" as p3, t1."specs" as p4, t1."name" as p5, t1."active" as p6, t1."maker_id" as p7, (rank() over (order by t1."stock")) as p8 from "product" as t1) as t0 where t0.p0 > $1::bigint order by t0.p0;

-- groups with aggregates, then a filter
select t0.o1 as c0, t0.o4 as c1, t0.o5 as c2, t0.o6 as c3 from (select o0 as o0, o1 as o1, o2 as o2, o3 as o3, o4 as o4, coalesce(sum(o5), 0) as o5, count(o6) as o6 from (select (t1."active")::boolean as o0, t2."id" as o1, t2."address_zip" as o2, t2."address_city" as o3, t2."name" as o4, t1."price" as o5, case when t1."stock" > $1::bigint then (($2::boolean))::boolean else (null::boolean)::boolean end as o6 from "product" as t1 left join "maker" as t2 on t2."id" = t1."maker_id") as t3 group by o0, o1, o2, o3, o4) as t0 where t0.o6 > $3::bigint order by t0.o0, t0.o1 nulls last;

-- includes, one of them paged
select t0."id" as c0, t0."address_zip" as c1, t0."address_city" as c2, t0."name" as c3 from "maker" as t0;
select t0."id" as c0, t0."note" as c1, t0."stock" as c2, t0."price" as c3, t0."specs" as c4, t0."name" as c5, t0."active" as c6, t0."maker_id" as c7 from "product" as t0 where t0."maker_id" = any($1::bigint[]);
select t0."id" as c0, t0."name" as c1, t2."#owners" as c2 from "tag" as t0 inner join (select t1."tag_id", json_agg(t1."product_id") as "#owners" from "product_tag" as t1 where t1."product_id" = any($1::bigint[]) group by t1."tag_id") as t2 on t2."tag_id" = t0."id";
select t0.p0 as c0, t0.p1 as c1, t0.p2 as c2, t0.p3 as c3, t0.p4 as c4 from (select t1."id" as p0, t1."size" as p1, t1."name" as p2, t1."product_id" as p3, t1."product_id" as p4, row_number() over (partition by t1."product_id" order by t1."size", t1."id") as p5 from "image" as t1 where t1."product_id" = any($1::bigint[])) as t0 where t0.p5 > 0 and t0.p5 <= $2 order by t0.p1, t0.p0;

-- executeUpdate through a reference
update "product" as t0 set "price" = (t0."price"::numeric * $1::numeric), "note" = (select t1."name" from (select 1) as t2 left join "maker" as t1 on t1."id" = t0."maker_id") where (select t3."name" = $2 from (select 1) as t4 left join "maker" as t3 on t3."id" = t0."maker_id") and (select count(*) from (select 1 from "product" as t0 where (select t3."name" = $3 from (select 1) as t4 left join "maker" as t3 on t3."id" = t0."maker_id") order by t0."id" for no key update) as locked) >= 0;
