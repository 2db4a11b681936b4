// Counts by one field with DuckDB, which is told the one column to read, so that it need not sample the file.
import { loadPackage } from '../harness/packages.js';

interface DuckDb {
  DuckDBConnection: { create(): Promise<{ run(sql: string): Promise<unknown> }> };
}

const field = process.argv[2];
const connection = await loadPackage<DuckDb>('@duckdb/node-api').DuckDBConnection.create();
await connection.run(`
  COPY (
    SELECT ${field}, count(*) AS count FROM read_ndjson('input', columns = { ${field}: 'VARCHAR' })
    GROUP BY ${field} ORDER BY count DESC, ${field}
  ) TO 'counts.jsonl' (FORMAT json)`);
