using Parley.Tools.Databases.Queries;

namespace Parley.Tools.Databases.Engines;

/// <summary>An open connection to a tenant's database, which can only read.</summary>
internal interface ISqlSession : IAsyncDisposable
{
    /// <summary>A table that does not exist has no columns.</summary>
    Task<TableShape> DescribeAsync(string table, CancellationToken cancellation);

    Task ReadAsync(Statement statement, RowSet rows, CancellationToken cancellation);
}

/// <summary>A session that serves one call after another.</summary>
internal interface IServerSession : ISqlSession
{
    Task OpenAsync(CancellationToken cancellation);

    /// <summary>Starts a read-only transaction, whose statements the server ends even if Parley is gone.</summary>
    Task BeginAsync(TimeSpan timeout, CancellationToken cancellation);

    /// <summary>Ends the transaction and its locks. False when the session should serve no further call.</summary>
    Task<bool> ResetAsync(CancellationToken cancellation);
}
