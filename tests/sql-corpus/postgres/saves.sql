-- inserting every column type and key
insert into "shop_owner" ("e_mail", "home_address_city", "home_address_point_lat", "home_address_point_present", "id", "version") values ($1, $2, $3, $4, $5, $6) returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"shop_owner"'), to_regclass('"passport"'), to_regclass('"html_page"'), to_regclass('"shop_owner_followers"'), to_regclass('"licence_shop_owner"')]::oid[]) and not tgisinternal) then 1 end as c0;
insert into "legal"."licence" ("country", "licence_number") values ($1, $2);
insert into "html_page" ("a_member_whose_name_is_far_too_long_for_any_column_of__b86ea037", "discriminator", "shop_owner_id", "licence_country", "licence_number") select "#rows".c0, "#rows".c1, "#rows".c2, "#rows".c3, "#rows".c4 from unnest(coalesce($1, array(select "a_member_whose_name_is_far_too_long_for_any_column_of__b86ea037" from "html_page" limit 0)), coalesce($2, array(select "discriminator" from "html_page" limit 0)), coalesce($3, array(select "shop_owner_id" from "html_page" limit 0)), coalesce($4, array(select "licence_country" from "html_page" limit 0)), coalesce($5, array(select "licence_number" from "html_page" limit 0))) with ordinality as "#rows" (c0, c1, c2, c3, c4, n) order by "#rows".n returning "html_page"."id" as c0;
insert into "licence_shop_owner" ("licence_country", "licence_number", "shop_owner_id") values ($1, $2, $3);
insert into "passport" ("id") values ($1);
insert into "sample" ("string", "int", "bigint", "double", "decimal", "wide", "boolean", "datetime", "date", "time", "uuid", "binary", "json") select "#rows".c0, "#rows".c1, "#rows".c2, "#rows".c3, "#rows".c4, "#rows".c5, "#rows".c6, "#rows".c7, "#rows".c8, "#rows".c9, "#rows".c10, "#rows".c11, "#rows".c12 from unnest(coalesce($1, array(select "string" from "sample" limit 0)), coalesce($2, array(select "int" from "sample" limit 0)), coalesce($3, array(select "bigint" from "sample" limit 0)), coalesce($4, array(select "double" from "sample" limit 0)), coalesce($5, array(select "decimal" from "sample" limit 0)), coalesce($6, array(select "wide" from "sample" limit 0)), coalesce($7, array(select "boolean" from "sample" limit 0)), coalesce($8, array(select "datetime" from "sample" limit 0)), coalesce($9, array(select "date" from "sample" limit 0)), coalesce($10, array(select "time" from "sample" limit 0)), coalesce($11, array(select "uuid" from "sample" limit 0)), coalesce($12, array(select "binary" from "sample" limit 0)), coalesce($13, array(select "json" from "sample" limit 0))) with ordinality as "#rows" (c0, c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, n) order by "#rows".n returning "sample"."id" as c0;
insert into "shop_owner_followers" ("followers_id", "shop_owner_id") values ($1, $2);

-- updating every column type
update "sample" set "string" = $1, "int" = $2, "bigint" = $3, "double" = $4, "decimal" = $5, "wide" = $6, "boolean" = $7, "datetime" = $8, "date" = $9, "time" = $10, "uuid" = $11, "binary" = $12, "json" = $13 where "sample"."id" = $14::bigint;

-- inserting one row
insert into "team" ("name", "rival_id", "version") values ($1, $2, $3) returning "team"."id" as c0, case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c1;

-- inserting a graph
insert into "team" ("name", "rival_id", "version") values ($1, $2, $3) returning "team"."id" as c0, case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c1;
insert into "player" ("deleted_at", "name", "team_id") select "#rows".c0, "#rows".c1, "#rows".c2 from unnest(coalesce($1, array(select "deleted_at" from "player" limit 0)), coalesce($2, array(select "name" from "player" limit 0)), coalesce($3, array(select "team_id" from "player" limit 0))) with ordinality as "#rows" (c0, c1, c2, n) order by "#rows".n returning "player"."id" as c0;
insert into "sponsor" ("country", "code", "fee") select "#rows".c0, "#rows".c1, "#rows".c2 from unnest(coalesce($1, array(select "country" from "sponsor" limit 0)), coalesce($2, array(select "code" from "sponsor" limit 0)), coalesce($3, array(select "fee" from "sponsor" limit 0))) with ordinality as "#rows" (c0, c1, c2, n) order by "#rows".n;
insert into "sponsor_team" ("sponsor_country", "sponsor_code", "team_id") select "#rows".c0, "#rows".c1, "#rows".c2 from unnest(coalesce($1, array(select "sponsor_country" from "sponsor_team" limit 0)), coalesce($2, array(select "sponsor_code" from "sponsor_team" limit 0)), coalesce($3, array(select "team_id" from "sponsor_team" limit 0))) with ordinality as "#rows" (c0, c1, c2, n) order by "#rows".n;

-- inserting a cycle
insert into "team" ("name", "rival_id", "version") values ($1, $2, $3) returning "team"."id" as c0, case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c1;
insert into "team" ("name", "rival_id", "version") values ($1, $2, $3) returning "team"."id" as c0;
update "team" set "rival_id" = $1 where "team"."id" = $2::bigint;

-- inserting an assigned key
insert into "team" ("id", "name", "rival_id", "version") values ($1, $2, $3, $4) returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c0;
select set_config('kindred.assigned_keys', $3::bigint[]::text, true) is null from pg_sequence
     where seqrelid = coalesce(pg_get_serial_sequence($1, $2)::regclass, (
    select refobjid::regclass from pg_attrdef
    join pg_attribute on attrelid = adrelid and attnum = adnum
    join pg_depend on classid = 'pg_attrdef'::regclass and objid = pg_attrdef.oid and refobjid <> adrelid
    where adrelid = $1::regclass and attname = $2::name
      and pg_get_expr(adbin, adrelid) = format('nextval(%L::regclass)', refobjid::regclass))) and (case when has_sequence_privilege(seqrelid, 'select, usage')
       then seqincrement > 0 and pg_sequence_last_value(seqrelid) >= all ($3::bigint[]) end) is not true;
do 'declare
  def pg_sequence; seq regclass; furthest bigint; upcoming numeric; steps numeric; target bigint; direction int;
begin
  seq := coalesce(pg_get_serial_sequence(''"team"'', ''id'')::regclass, (
    select refobjid::regclass from pg_attrdef
    join pg_attribute on attrelid = adrelid and attnum = adnum
    join pg_depend on classid = ''pg_attrdef''::regclass and objid = pg_attrdef.oid and refobjid <> adrelid
    where adrelid = ''"team"''::regclass and attname = ''id''::name
      and pg_get_expr(adbin, adrelid) = format(''nextval(%L::regclass)'', refobjid::regclass)));
  select * into def from pg_sequence where seqrelid = seq;
  direction := sign(def.seqincrement);
  select case when direction > 0 then max(k) else min(k) end into furthest
    from (select unnest(current_setting(''kindred.assigned_keys'')::bigint[])) as keys (k) where k between def.seqmin and def.seqmax;
  if furthest is null then return; end if;
  begin
    perform pg_advisory_xact_lock(1802071652, seq::oid::int);
    if has_sequence_privilege(seq, ''select'') then
      execute format(''select last_value::numeric + is_called::int * $1 from %s'', seq) into upcoming using def.seqincrement;
    elsif has_sequence_privilege(seq, ''usage'') then
      upcoming := pg_sequence_last_value(seq)::numeric + def.seqincrement;
    end if;
    if upcoming is null and has_sequence_privilege(seq, ''usage, update'') then
      upcoming := nextval(seq)::numeric + def.seqincrement;
    end if;
    steps := floor((furthest - upcoming) / def.seqincrement) + 1;
    if steps > 0 then target := upcoming + (steps - 1) * def.seqincrement; end if;
    if steps <= 0 then null;
    elsif steps > 50000 and has_sequence_privilege(seq, ''update'') then perform setval(seq, target);
    elsif steps <= 2000000 and has_sequence_privilege(seq, ''usage, update'') then
      for step in 1 .. steps + least(def.seqcache, 2000000) loop exit when (nextval(seq) - target) * direction >= 0; end loop;
    else
      raise sqlstate ''KD001'' using message =
        format(''this role may not move the sequence. Run: grant usage, update on sequence %s to %I'', seq, current_user);
    end if;
    raise sqlstate ''KD002'';
  exception when sqlstate ''KD002'' then null;
  end;
end';

-- updating one versioned row
update "team" set "name" = $1, "version" = $2 where "team"."id" = $3::bigint and "team"."version" = $4::bigint returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c0;

-- updating several rows by a composite key
select (select count(*) from (select 1 from "sponsor" as t where (t."country", t."code") in (select * from unnest(coalesce($1, array(select "country" from "sponsor" limit 0)), coalesce($2, array(select "code" from "sponsor" limit 0)))) order by t."country", t."code" for no key update) as locked);
update "sponsor" set "fee" = "#rows".c0 from unnest(coalesce($1, array(select "fee" from "sponsor" limit 0)), coalesce($2, array(select "country" from "sponsor" limit 0)), coalesce($3, array(select "code" from "sponsor" limit 0))) with ordinality as "#rows" (c0, c1, c2, n) where "sponsor"."country" = "#rows".c1 and "sponsor"."code" = "#rows".c2;

-- swapping unique values
select (select count(*) from (select 1 from "team" as t where t."id" = any($1::bigint[]) order by t."id" for update) as locked);
update "team" set "name" = $1 where "team"."id" = $2::bigint and "team"."version" = $3::bigint returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c0;
update "team" set "name" = $1, "version" = $2 where "team"."id" = $3::bigint and "team"."version" = $4::bigint;
update "team" set "name" = $1, "version" = $2 where "team"."id" = $3::bigint;

-- unlinking and linking
delete from "sponsor_team" where "sponsor_team"."team_id" = $1::bigint and "sponsor_team"."sponsor_country" = $2 and "sponsor_team"."sponsor_code" = $3 and (select count(*) from (select 1 from "team" as t where t."id" = any($4::bigint[]) order by t."id" for key share) as locked) + (select count(*) from (select 1 from "sponsor" as t where (t."country", t."code") in (select * from unnest(coalesce($5, array(select "country" from "sponsor" limit 0)), coalesce($6, array(select "code" from "sponsor" limit 0)))) order by t."country", t."code" for key share) as locked) + (select count(*) from (select 1 from "sponsor_team" as t where (t."team_id", t."sponsor_country", t."sponsor_code") in (select * from unnest($7::bigint[], coalesce($8, array(select "sponsor_country" from "sponsor_team" limit 0)), coalesce($9, array(select "sponsor_code" from "sponsor_team" limit 0)))) order by t."sponsor_country", t."sponsor_code", t."team_id" for update) as locked) >= 0;
insert into "sponsor_team" ("sponsor_code", "sponsor_country", "team_id") values ($1, $2, $3);

-- soft-deleting
update "player" set "deleted_at" = $1 where "player"."id" = $2::bigint;

-- deleting several rows
delete from "sponsor" where ("sponsor"."country", "sponsor"."code") in (select * from unnest(coalesce($1, array(select "country" from "sponsor" limit 0)), coalesce($2, array(select "code" from "sponsor" limit 0)))) and (select count(*) from (select 1 from "sponsor" as t where (t."country", t."code") in (select * from unnest(coalesce($3, array(select "country" from "sponsor" limit 0)), coalesce($4, array(select "code" from "sponsor" limit 0)))) order by t."country", t."code" for update) as locked) + (select count(*) from (select 1 from "sponsor_team" as t where (t."sponsor_country", t."sponsor_code") in (select * from unnest(coalesce($5, array(select "sponsor_country" from "sponsor_team" limit 0)), coalesce($6, array(select "sponsor_code" from "sponsor_team" limit 0)))) order by t."sponsor_country", t."sponsor_code", t."team_id" for update) as locked) >= 0 returning "sponsor"."country" as c0, "sponsor"."code" as c1;

-- deleting a row that another refers to
select (select count(case wanted.strength when 1 then (select 1 from "team" as t where t."id" = wanted.k0 for no key update limit 1) when 2 then (select 1 from "team" as t where t."id" = wanted.k0 for update limit 1) end) from (select k0, max(strength) as strength from (select t."id", 1 from "team" as t where t."id" = any($1::bigint[]) union all select t."id", 2 from "team" as t where t."id" = any($2::bigint[]) union all select t."id", 1 from "team" as t where t."rival_id" = any($3::bigint[])) as parts (k0, strength) group by k0 order by k0) as wanted) + (select count(*) from (select 1 from "player" as t where t."team_id" = any($4::bigint[]) order by t."id" for update) as locked) + (select count(*) from (select 1 from "sponsor_team" as t where t."team_id" = any($5::bigint[]) order by t."sponsor_country", t."sponsor_code", t."team_id" for update) as locked);
update "team" set "version" = $1, "rival_id" = $2 where "team"."id" = $3::bigint and "team"."version" = $4::bigint returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c0;
delete from "team" where "team"."id" = $1::bigint and "team"."version" = $2::bigint;

-- deleting by key
delete from "sample" where "sample"."id" = $1::bigint;

-- upsert
select t0."id" as c0, t0."name" as c1, t0."version" as c2, t0."rival_id" as c3 from "team" as t0 where t0."name" = any($1) order by t0."id" for update of t0;
insert into "team" ("name", "rival_id", "version") values ($1, $2, $3) returning "team"."id" as c0;

-- bulkInsert
insert into "sponsor" ("country", "code", "fee") select "#rows".c0, "#rows".c1, "#rows".c2 from unnest(coalesce($1, array(select "country" from "sponsor" limit 0)), coalesce($2, array(select "code" from "sponsor" limit 0)), coalesce($3, array(select "fee" from "sponsor" limit 0))) with ordinality as "#rows" (c0, c1, c2, n) order by "#rows".n;

-- merge
select t0."id" as c0, t0."name" as c1, t0."version" as c2, t0."rival_id" as c3 from "team" as t0 where t0."id" = any($1::bigint[]);
select t0."id" as c0, t0."deleted_at" as c1, t0."name" as c2, t0."team_id" as c3 from (select t1.* from "player" as t1 where t1."deleted_at" is null) as t0 where t0."team_id" = any($1::bigint[]);
select (select count(case wanted.strength when 2 then (select 1 from "team" as t where t."id" = wanted.k0 for update limit 1) when 0 then (select 1 from "team" as t where t."id" = wanted.k0 for key share limit 1) end) from (select k0, max(strength) as strength from (select t."id", 2 from "team" as t where t."id" = any($1::bigint[]) union all select t."id", 0 from "team" as t where t."id" = any($2::bigint[])) as parts (k0, strength) group by k0 order by k0) as wanted);
update "team" set "name" = $1, "version" = $2 where "team"."id" = $3::bigint and "team"."version" = $4::bigint returning case when exists (select from pg_trigger where tgrelid = any (array[to_regclass('"team"'), to_regclass('"player"'), to_regclass('"sponsor_team"')]::oid[]) and not tgisinternal) then 1 end as c0;
insert into "player" ("deleted_at", "name", "team_id") values ($1, $2, $3) returning "player"."id" as c0;
select t0."id" as c0 from (select t1.* from "player" as t1 where t1."deleted_at" is null) as t0 where t0."id" = any($1::bigint[]) order by t0."id";
