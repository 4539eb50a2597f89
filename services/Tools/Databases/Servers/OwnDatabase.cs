using Dapper;
using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.Tools.Calls;

namespace Parley.Tools.Databases.Servers;

/// <summary>Keeps tools out of Parley's database. It asks the server, since an address has many spellings.</summary>
internal sealed class OwnDatabase(Db db)
{
    // Known by its tables, so that a replica or a restored copy is known too. Every role can read the catalog.
    private const string HoldsParley = """
        select count(*) = 3
        from pg_catalog.pg_class c join pg_catalog.pg_namespace n on n.oid = c.relnamespace
        where n.nspname = 'tools' and c.relname in ('tool_versions', 'feed_cursors', 'idempotency_keys')
        """;

    // From another database of the same server, these roles could read Parley's files.
    private const string IsMighty = """
        select exists (
            select from pg_catalog.pg_roles
            where pg_catalog.pg_has_role(oid, 'member') and (rolsuper or rolname in (
                'pg_read_server_files', 'pg_write_server_files', 'pg_execute_server_program')))
        """;

    private const string ServerId = "select system_identifier from pg_catalog.pg_control_system()";

    /// <exception cref="ToolFailure">The connection reaches Parley's own data.</exception>
    public async Task RefuseAsync(NpgsqlConnection other, CancellationToken cancellation)
    {
        if (await AskAsync<bool>(HoldsParley))
        {
            throw Refused("is Parley's own, which no tool may read");
        }

        if (await AskAsync<bool>(IsMighty)
            && await AskAsync<long>(ServerId) == await db.SingleAsync<long>(ServerId, null, cancellation))
        {
            throw Refused("is on Parley's own server, where a tool needs a user that cannot read the server's files");
        }

        Task<T> AskAsync<T>(string query) =>
            other.QuerySingleAsync<T>(new CommandDefinition(query, cancellationToken: cancellation));
    }

    private static ToolFailure Refused(string reason) =>
        ToolFailure.NotMade("database_not_allowed", $"The tool did not run. Its database {reason}.");
}
