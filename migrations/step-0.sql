create table post (id integer primary key, title varchar(40));
--> statement-breakpoint
alter table post add meta jsonb; alter table post add created timestamptz;