using System.Collections.Concurrent;
using Npgsql;
using Parley.Retrieval.Collections;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Retrieval.Indexing;

/// <summary>
/// Ranks chunks in this process. A collection is loaded by its first search, and dropped when it is idle or its memory
/// is needed for another.
/// </summary>
internal sealed partial class EmbeddedIndex(
    Db db, IConfiguration settings, TimeProvider time, IHostApplicationLifetime lifetime, ILogger<EmbeddedIndex> log)
    : BackgroundService, IChunkIndex, IUserCache
{
    public const string MemorySetting = "PARLEY_INDEX_MEMORY_MB";

    private const long Megabyte = 1024 * 1024;

    private static readonly TimeSpan SweepInterval = TimeSpan.FromMinutes(1);

    private readonly long _maxBytes = settings.Positive(MemorySetting, otherwise: 1024) * Megabyte;
    private readonly ConcurrentDictionary<long, Projection> _projections = [];
    private long _lastTooLarge;

    public string Kind => "loaded_indexes";

    public int LoadedChunks => _projections.Sum(entry => entry.Value.ChunkCount);

    public long LoadedBytes => _projections.Sum(entry => entry.Value.Bytes);

    public async Task<IReadOnlyList<Hit>> SearchAsync(
        CollectionState collection, IndexQuery query, CancellationToken cancellation) =>
        (await LoadAsync(collection, cancellation)).Search(query);

    public async Task<IReadOnlyList<Hit>> SearchAsync(
        CollectionState collection, IndexQuery query, Task<float[]> vector, CancellationToken cancellation) =>
        await (await LoadAsync(collection, cancellation)).SearchAsync(query, vector);

    /// <summary>Drops what is idle, and what any replica has deleted.</summary>
    public async Task SweepAsync(CancellationToken cancellation)
    {
        var deleted = await db.ListAsync<long>(
            "select loaded from unnest(@ids) as loaded where not exists (select from collections where id = loaded)",
            new { ids = _projections.Keys.ToArray() }, cancellation);
        foreach (var id in _projections.Where(entry => entry.Value.IsIdle).Select(entry => entry.Key).Concat(deleted))
        {
            _projections.TryRemove(id, out _);
        }
    }

    /// <summary>Also drops those of deleted collections, since nothing tells any more whose they were.</summary>
    public async Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation)
    {
        var owned = await db.ListAsync<(long Id, string Tenant, string User)>(
            "select id, tenant, user_id from collections where id = any(@ids) and user_id <> ''",
            new { ids = _projections.Keys.ToArray() }, cancellation);
        await SweepAsync(cancellation);
        return owned.Count(one => isErased(one.Tenant, one.User) && _projections.TryRemove(one.Id, out _));
    }

    protected override async Task ExecuteAsync(CancellationToken cancellation)
    {
        RetrievalTelemetry.ObserveLoadedChunks(() => LoadedChunks);
        RetrievalTelemetry.ObserveLoadedBytes(() => LoadedBytes);
        using var timer = new PeriodicTimer(SweepInterval, time);
        while (await timer.WaitForNextTickAsync(cancellation))
        {
            try
            {
                await SweepAsync(cancellation);
            }
            catch (NpgsqlException failure)
            {
                LogSweepFailed(failure.Message);
            }
        }
    }

    private ValueTask<ChunkIndex> LoadAsync(CollectionState collection, CancellationToken cancellation)
    {
        var projection = _projections.AddOrUpdate(
            collection.Id, _ => Start(), (_, loaded) => IsOutdated(loaded) ? Start() : loaded);
        return projection.Generation == collection.Generation
            ? projection.AtLeastAsync(collection.Version, cancellation)
            : throw new GenerationChangedException();

        Projection Start() => new(collection, db, time, MakeRoomFor, lifetime.ApplicationStopping);

        bool IsOutdated(Projection loaded) => loaded.Generation < collection.Generation
            || (loaded.Generation == collection.Generation && loaded.Dimensions != collection.Dimensions);
    }

    // A collection that is too large by itself is still served, alone, since refusing would help nobody.
    private void MakeRoomFor(Projection grown)
    {
        var excess = LoadedBytes - _maxBytes;
        if (excess <= 0)
        {
            return;
        }

        var others = _projections.Where(entry => entry.Value != grown && !entry.Value.IsLoading);
        foreach (var entry in others.OrderBy(entry => entry.Value.LastUsed).TakeWhile(_ => excess > 0))
        {
            excess -= _projections.TryRemove(entry) ? entry.Value.Bytes : 0;
        }

        if (grown.Bytes > _maxBytes
            && Interlocked.Exchange(ref _lastTooLarge, grown.CollectionId) != grown.CollectionId)
        {
            LogTooLarge(grown.ChunkCount, grown.Bytes / Megabyte);
        }
    }

    [LoggerMessage(LogLevel.Warning, "A collection of {Chunks} passages needs {Megabytes} MB, which is more than "
        + $"{MemorySetting} allows for all, so it displaces every other. Raise that setting, or use Qdrant.")]
    private partial void LogTooLarge(int chunks, long megabytes);

    [LoggerMessage(LogLevel.Warning, "Unused indexes could not be dropped this time: {Reason}")]
    private partial void LogSweepFailed(string reason);
}
