-- inserting every column type and key
insert into "shop_owner" ("e_mail", "home_address_city", "home_address_point_lat", "home_address_point_present", "id", "version") values (?, ?, ?, ?, ?, ?) returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('shop_owner', 'passport', 'html_page', 'shop_owner_followers', 'licence_shop_owner')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('shop_owner', 'passport', 'html_page', 'shop_owner_followers', 'licence_shop_owner')) then 1 end as c0;
insert into "legal.licence" ("country", "licence_number") values (?, ?);
insert into "html_page" ("a_member_whose_name_is_far_too_long_for_any_column_of__b86ea037", "discriminator", "shop_owner_id", "licence_country", "licence_number") values (?, ?, ?, ?, ?), (?, ?, ?, ?, ?) returning "html_page"."id" as c0;
insert into "licence_shop_owner" ("licence_country", "licence_number", "shop_owner_id") values (?, ?, ?);
insert into "passport" ("id") values (?);
insert into "sample" ("string", "int", "bigint", "double", "decimal", "wide", "boolean", "datetime", "date", "time", "uuid", "binary", "json") values (?, ?, cast(? as integer), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?), (?, ?, cast(? as integer), ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) returning "sample"."id" as c0;
insert into "shop_owner_followers" ("followers_id", "shop_owner_id") values (?, ?);

-- updating every column type
update "sample" set "string" = ?, "int" = ?, "bigint" = cast(? as integer), "double" = ?, "decimal" = ?, "wide" = ?, "boolean" = ?, "datetime" = ?, "date" = ?, "time" = ?, "uuid" = ?, "binary" = ?, "json" = ? where "sample"."id" = ?;

-- inserting one row
insert into "team" ("name", "rival_id", "version") values (?, ?, ?) returning "team"."id" as c0, case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c1;

-- inserting a graph
insert into "team" ("name", "rival_id", "version") values (?, ?, ?) returning "team"."id" as c0, case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c1;
insert into "player" ("deleted_at", "name", "team_id") values (?, ?, ?), (?, ?, ?) returning "player"."id" as c0;
insert into "sponsor" ("country", "code", "fee") values (?, ?, ?), (?, ?, ?);
insert into "sponsor_team" ("sponsor_country", "sponsor_code", "team_id") values (?, ?, ?), (?, ?, ?);

-- inserting a cycle
insert into "team" ("name", "rival_id", "version") values (?, ?, ?) returning "team"."id" as c0, case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c1;
insert into "team" ("name", "rival_id", "version") values (?, ?, ?) returning "team"."id" as c0;
update "team" set "rival_id" = ? where "team"."id" = ?;

-- inserting an assigned key
insert into "team" ("id", "name", "rival_id", "version") values (?, ?, ?, ?) returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c0;

-- updating one versioned row
update "team" set "name" = ?, "version" = ? where "team"."id" = ? and ("team"."version" = ?) collate binary returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c0;

-- updating several rows by a composite key
update "sponsor" set "fee" = "#rows".column1 from (values (?, ?, ?), (?, ?, ?)) as "#rows" where "sponsor"."country" = "#rows".column2 and "sponsor"."code" = "#rows".column3;

-- swapping unique values
update "team" set "name" = ? where "team"."id" = ? and ("team"."version" = ?) collate binary returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c0;
update "team" set "name" = ?, "version" = ? where "team"."id" = ? and ("team"."version" = ?) collate binary;
update "team" set "name" = ?, "version" = ? where "team"."id" = ?;

-- unlinking and linking
delete from "sponsor_team" where "sponsor_team"."team_id" = ? and "sponsor_team"."sponsor_country" = ? and "sponsor_team"."sponsor_code" = ?;
insert into "sponsor_team" ("sponsor_code", "sponsor_country", "team_id") values (?, ?, ?);

-- soft-deleting
update "player" set "deleted_at" = ? where "player"."id" = ?;

-- deleting several rows
delete from "sponsor" where ("sponsor"."country", "sponsor"."code") in (select (value ->> 0), (value ->> 1) from json_each(?)) returning "sponsor"."country" as c0, "sponsor"."code" as c1;

-- deleting a row that another refers to
update "team" set "version" = ?, "rival_id" = ? where "team"."id" = ? and ("team"."version" = ?) collate binary returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c0;
delete from "team" where "team"."id" = ? and ("team"."version" = ?) collate binary;

-- deleting by key
delete from "sample" where "sample"."id" = ?;

-- upsert
select t0."id" as c0, t0."name" as c1, t0."version" as c2, t0."rival_id" as c3 from "team" as t0 where t0."name" in (select +value from json_each(?)) order by t0."id";
insert into "team" ("name", "rival_id", "version") values (?, ?, ?) returning "team"."id" as c0;

-- bulkInsert
insert into "sponsor" ("country", "code", "fee") values (?, ?, ?), (?, ?, ?), (?, ?, ?);

-- merge
select t0."id" as c0, t0."name" as c1, t0."version" as c2, t0."rival_id" as c3 from "team" as t0 where t0."id" in (select +value from json_each(?));
select t0."id" as c0, t0."deleted_at" as c1, t0."name" as c2, t0."team_id" as c3 from (select t1.* from "player" as t1 where t1."deleted_at" is null) as t0 where t0."team_id" in (select +value from json_each(?));
update "team" set "name" = ?, "version" = ? where "team"."id" = ? and ("team"."version" = ?) collate binary returning case when exists (select 1 from sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) or exists (select 1 from temp.sqlite_schema where type = 'trigger' and tbl_name collate nocase in ('team', 'player', 'sponsor_team')) then 1 end as c0;
insert into "player" ("deleted_at", "name", "team_id") values (?, ?, ?) returning "player"."id" as c0;
select t0."id" as c0 from (select t1.* from "player" as t1 where t1."deleted_at" is null) as t0 where t0."id" in (select +value from json_each(?)) order by t0."id";
