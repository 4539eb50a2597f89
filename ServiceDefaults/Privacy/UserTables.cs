using Parley.ServiceDefaults.Database;

namespace Parley.ServiceDefaults.Privacy;

/// <summary>A table as the catalog describes it.</summary>
/// <param name="Name">Unquoted.</param>
/// <param name="Columns">In their order.</param>
/// <param name="Opaque">The columns that nobody can read: bytes, search terms and vectors.</param>
/// <param name="Key">The columns of the primary key.</param>
/// <param name="Parents">The tables that it references.</param>
internal sealed record TableShape(string Name, string[] Columns, string[] Opaque, string[] Key, string[] Parents)
{
    public static string Quote(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}

/// <summary>Finds the tables that hold users' data in the catalog, so that no new one can be overlooked.</summary>
public sealed class UserTables(Db db, IEnumerable<UserTable> special)
{
    internal const string Jobs = "jobs";

    /// <summary>The jobs first, since deleting one fences its writes. Then each table before its parents.</summary>
    internal async Task<IReadOnlyList<(TableShape Shape, UserTable Rule)>> ListAsync(CancellationToken cancellation)
    {
        var shapes = await db.ListAsync<TableShape>(
            """
            select relname::text as name, columns, coalesce(opaque, '{}') as opaque,
                array(select attname::text from pg_index join pg_attribute on attrelid = indrelid
                      where indrelid = class.oid and indisprimary and attnum = any(indkey) order by attnum) as key,
                array(select parent.relname::text from pg_constraint join pg_class as parent on parent.oid = confrelid
                      where conrelid = class.oid) as parents
            from pg_class as class, lateral (
                select array_agg(attname::text order by attnum) as columns,
                    array_agg(attname::text) filter (
                        where atttypid = any('{bytea,bytea[],tsvector,real[],float8[]}'::regtype[])) as opaque
                from pg_attribute where attrelid = class.oid and attnum > 0 and not attisdropped) as attributes
            where relnamespace = current_schema()::regnamespace and relkind = 'r'
            order by relname
            """,
            null, cancellation);

        return
        [
            .. from shape in ChildrenFirst(shapes)
               let rule = special.LastOrDefault(rule => rule.Name == shape.Name)
               where rule is not null || (shape.Columns.Contains("tenant") && shape.Columns.Contains("user_id"))
               orderby shape.Name != Jobs
               select (shape, rule ?? new(shape.Name)),
        ];
    }

    // A parent's deletion then has next to nothing to cascade to, so a batch stays small and every row is counted.
    private static List<TableShape> ChildrenFirst(IReadOnlyList<TableShape> shapes)
    {
        List<TableShape> ordered = [];
        HashSet<string> seen = [];
        Visit(shapes);
        return ordered;

        void Visit(IEnumerable<TableShape> tables)
        {
            foreach (var table in tables.Where(table => seen.Add(table.Name)))
            {
                Visit(shapes.Where(child => child.Parents.Contains(table.Name)));
                ordered.Add(table);
            }
        }
    }
}
