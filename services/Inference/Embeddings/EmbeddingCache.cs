using System.Diagnostics.Metrics;
using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using Parley.Inference.Providers;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Inference.Embeddings;

/// <summary>Whose vectors these are, and a digest of all but the text that decides their values.</summary>
internal sealed record CacheSpace(string Tenant, string User, string Digest)
{
    public static CacheSpace For(Caller caller, Target target, EmbeddingOptions options)
    {
        var passed = options.Passed.OrderBy(field => field.Key, StringComparer.Ordinal);
        object?[] parts =
        [
            target.Identity, options.Dimensions, options.InputType, options.InputTypeField, options.AreTokens,
            options.ForIndex, passed,
        ];
        var digest = SHA256.HashData(JsonSerializer.SerializeToUtf8Bytes(parts));
        return new(caller.Tenant, caller.Owner, Convert.ToHexString(digest));
    }
}

/// <summary>This replica's recent vectors, by a digest of their text. The least recently used go first.</summary>
internal sealed class EmbeddingCache(TimeProvider time, long maxBytes = 64 * 1024 * 1024) : IUserCache
{
    public static readonly TimeSpan Lifetime = TimeSpan.FromHours(1);

    // What an entry takes besides its vector.
    private const int EntryBytes = 512;

    // No digest is empty, so this key is free for a blank vector of a space's latest width.
    private const string Latest = "";

    private static readonly Counter<long> Lookups = new Meter("Parley.Inference.Embeddings").CreateCounter<long>(
        "parley.inference.embedding_cache.lookups", "{text}", "Texts looked up in the embedding cache.");

    private readonly Lock _gate = new();
    private readonly Dictionary<(CacheSpace, string), LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _byUse = [];
    private long _bytes;

    public string Kind => "cached_embeddings";

    public ReadOnlyMemory<float>? Find(CacheSpace space, string text)
    {
        var digest = Digest(text);
        Entry? found;
        lock (_gate)
        {
            found = Use((space, digest));
            found = found?.Vector.Length == Use((space, Latest))?.Vector.Length ? found : null;
        }

        Lookups.Add(1, KeyValuePair.Create<string, object?>("result", found is null ? "miss" : "hit"));
        return found?.Vector;
    }

    public void Add(CacheSpace space, string text, ReadOnlyMemory<float> vector) => Put((space, Digest(text)), vector);

    /// <summary>
    /// A server may put another model behind the same name. Vectors of any other width than its latest are then stale.
    /// </summary>
    public void NoteWidth(CacheSpace space, int width) => Put((space, Latest), new float[width]);

    public Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation)
    {
        (CacheSpace Space, string Digest)[] keys;
        lock (_gate)
        {
            keys = [.. _entries.Keys];
        }

        var theirs = keys.GroupBy(key => key.Space).Where(space => isErased(space.Key.Tenant, space.Key.User))
            .SelectMany(space => space).ToList();
        lock (_gate)
        {
            theirs.ForEach(key => Remove(key));
        }

        return Task.FromResult(theirs.Count(key => key.Digest is not Latest));
    }

    private static string Digest(string text) =>
        Convert.ToBase64String(SHA256.HashData(MemoryMarshal.AsBytes(text.AsSpan())));

    private Entry? Use((CacheSpace, string) key)
    {
        if (!_entries.TryGetValue(key, out var node) || time.GetElapsedTime(node.Value.StoredAt) > Lifetime)
        {
            return null;
        }

        _byUse.Remove(node);
        _byUse.AddLast(node);
        return node.Value;
    }

    private void Put((CacheSpace, string) key, ReadOnlyMemory<float> vector)
    {
        var entry = new Entry(key, vector, time.GetTimestamp());
        lock (_gate)
        {
            Remove(key);
            _entries[key] = _byUse.AddLast(entry);
            _bytes += entry.Bytes;
            while (_byUse.First?.Value is { } oldest
                && (_bytes > maxBytes || time.GetElapsedTime(oldest.StoredAt) > Lifetime))
            {
                Remove(oldest.Key);
            }
        }
    }

    private void Remove((CacheSpace, string) key)
    {
        if (_entries.Remove(key, out var node))
        {
            _byUse.Remove(node);
            _bytes -= node.Value.Bytes;
        }
    }

    private sealed record Entry((CacheSpace, string) Key, ReadOnlyMemory<float> Vector, long StoredAt)
    {
        public long Bytes => EntryBytes + (Vector.Length * sizeof(float));
    }
}
