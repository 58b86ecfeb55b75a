// Stored routines: a function, OUT parameters, a cursor and a typed interface. Needs PostgreSQL 14 or later.
import { createDataSource } from 'millrace';
import { schema, url } from './environment.mjs';

const DEFINITIONS = `
  create table product (name text primary key, stock int not null);
  insert into product values ('bran', 3), ('flour', 12), ('oats', 0);

  create function total_stock() returns int language sql as 'select sum(stock)::int from product';

  create procedure sell(item text, wanted int, out sold int, out remaining int) language plpgsql as $$
  begin
    select least(stock, wanted) into strict sold from product where name = item for update;
    update product set stock = stock - sold where name = item returning stock into remaining;
  end $$;

  create procedure low_stock(below int, out products refcursor) language plpgsql as $$
  begin
    open products for select name, stock from product where stock < below order by name;
  end $$`;

/**
 * The routines as methods: totalStock calls total_stock. `npx millrace generate` writes such a type from the database.
 * @typedef {object} Shop
 * @property {() => Promise<number>} totalStock
 * @property {(item: string, wanted: number) => Promise<{ sold: number, remaining: number }>} sell
 */

const db = createDataSource(url, { sessionSettings: { search_path: schema } });

await db.query(`create schema ${schema}`);
try {
  await db.query(DEFINITIONS);

  // Nothing is registered first. Millrace reads each routine's signature from the catalog.
  const total = await db.call('total_stock');
  console.log('A function:', total.returnValue);

  // Pass the inputs, by name or in order. The OUT parameters come back by name.
  const sale = await db.call('sell', { item: 'bran', wanted: 5 });
  console.log('OUT parameters:', sale.out);

  // JDBC's escape syntax works too, with ? or :name.
  const escaped = await db.prepareCall('{call sell(:item, :wanted)}').execute({ item: 'flour', wanted: 2 });
  console.log('A JDBC escape:', escaped.out);

  // A cursor comes back as its rows. Millrace opens the transaction that it needs, reads it and closes it.
  const low = await db.call('low_stock', [5]);
  console.log('A cursor:', low.out.products);

  // With fetchSize it is a stream. The call keeps its connection until the loop ends.
  /** @type {import('millrace').CallResult<{ products: AsyncIterable<object> }>} */
  const streamed = await db.call('low_stock', [100], { fetchSize: 2 });
  for await (const product of streamed.out.products) console.log('A streamed row:', product);

  /** @type {Shop} */
  const shop = db.procedures();
  const { remaining } = await shop.sell('flour', 4);
  console.log('A typed interface:', { remaining, total: await shop.totalStock() });
} finally {
  await db.query(`drop schema ${schema} cascade`);
  await db.close();
}
