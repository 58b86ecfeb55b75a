// An ordinary Sequelize program. Sequelize loads 'pg' by itself, and no line here names another driver.
import { DataTypes, QueryTypes, Sequelize, UniqueConstraintError } from 'sequelize';
import { schema, url } from '../environment.mjs';

// One connection, because the last query sees only the prepared statements of its own.
const sequelize = new Sequelize(url, { logging: false, pool: { max: 1 } });
const Book = sequelize.define(
  'book',
  {
    title: { type: DataTypes.TEXT, unique: true },
    price: DataTypes.DECIMAL(6, 2),
    tags: DataTypes.ARRAY(DataTypes.TEXT),
    details: DataTypes.JSONB,
    published: DataTypes.DATE,
  },
  { schema, timestamps: false },
);

await sequelize.createSchema(schema, {});
try {
  await Book.sync();
  for (let volume = 1; volume <= 10; volume++) {
    await Book.create({
      title: `Volume ${volume}`,
      price: volume * 2.5,
      tags: ['mills', 'water'],
      details: { pages: volume * 100 },
      published: new Date(Date.UTC(2020, 0, volume)),
    });
  }
  console.log('found:', JSON.stringify(await Book.findOne({ where: { 'details.pages': 300 } })));

  try {
    await sequelize.transaction(async (transaction) => {
      await Book.update({ price: 0 }, { where: {}, transaction });
      await Book.create({ title: 'Volume 1' }, { transaction });
    });
  } catch (error) {
    if (!(error instanceof UniqueConstraintError)) throw error;
    console.log('rolled back:', error.name, JSON.stringify(error.fields));
  }
  console.log('total price:', await Book.sum('price'));

  const prepared = await sequelize.query('select name from pg_prepared_statements', { type: QueryTypes.SELECT });
  console.log('statements that the server keeps prepared:', prepared.length);
} finally {
  await sequelize.dropSchema(schema, {});
  await sequelize.close();
}
