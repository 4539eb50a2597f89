using Grpc.Core;
using Microsoft.Extensions.Caching.Memory;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.History;

/// <summary>The context windows of the models in use. One that is known is refreshed behind the turn's back.</summary>
internal sealed class ModelWindows(Inference.InferenceClient inference, SignedIdentity identity, TimeProvider time)
    : IDisposable
{
    private static readonly TimeSpan Fresh = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(1);

    private readonly MemoryCache _known = new(new MemoryCacheOptions { SizeLimit = 10_000 });

    /// <summary>Null when it is unknown.</summary>
    public async Task<int?> FindAsync(Caller caller, string model, CancellationToken cancellation)
    {
        if (_known.Get<Known>((caller.Tenant, model)) is not { } known)
        {
            return await LoadAsync(caller, model).WaitAsync(cancellation);
        }

        if (time.GetElapsedTime(known.Since) > Fresh && known.ClaimRefresh())
        {
            _ = LoadAsync(caller, model);
        }

        return known.Tokens;
    }

    public void Dispose() => _known.Dispose();

    private async Task<int?> LoadAsync(Caller caller, string model)
    {
        try
        {
            var options = identity.For(caller, CancellationToken.None)
                .WithDeadline(time.GetUtcNow().UtcDateTime + Lifetime);
            var described = await inference.DescribeModelAsync(new() { Model = model }, options);
            return _known.Set(
                (caller.Tenant, model),
                new Known(described.ContextTokens == 0 ? null : described.ContextTokens, time.GetTimestamp()),
                new MemoryCacheEntryOptions { Size = 1, AbsoluteExpirationRelativeToNow = Lifetime }).Tokens;
        }
        catch (RpcException)
        {
            // The call to the model meets the same trouble, and reports it.
            return null;
        }
    }

    private sealed record Known(int? Tokens, long Since)
    {
        private int _refreshes;

        public bool ClaimRefresh() => Interlocked.Increment(ref _refreshes) == 1;
    }
}
