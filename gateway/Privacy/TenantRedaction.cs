using System.Collections.Concurrent;
using Npgsql;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redaction;

namespace Parley.Gateway.Privacy;

/// <summary>Puts the tenant's redaction in the caller's identity, so that no service has to look it up.</summary>
internal sealed class TenantRedaction(PrivacyStore store, TimeProvider time)
{
    // A change has to reach every replica within a second.
    private static readonly TimeSpan Freshness = TimeSpan.FromMilliseconds(500);

    private readonly ConcurrentDictionary<string, Reading> _known = [];

    public async ValueTask<Caller> AddToAsync(Caller caller, CancellationToken cancellation)
    {
        if (!_known.TryGetValue(caller.Tenant, out var known) || time.GetElapsedTime(known.At) > Freshness)
        {
            try
            {
                var asked = time.GetTimestamp();
                known = Note(caller.Tenant, new((await store.GetAsync(caller.Tenant, cancellation)).ToRules(), asked));
            }
            catch (NpgsqlException away) when (away.IsTransient && known is not null)
            {
                // Nobody can change the settings meanwhile, and model calls go on without the database.
            }
        }

        return known.Rules is null ? caller : caller with { Redaction = known.Rules };
    }

    public void Changed(string tenant, PrivacySettings settings) =>
        Note(tenant, new(settings.ToRules(), time.GetTimestamp()));

    // A read that began before a change must not undo it.
    private Reading Note(string tenant, Reading reading) =>
        _known.AddOrUpdate(tenant, reading, (_, other) => other.At > reading.At ? other : reading);

    private sealed record Reading(RedactionRules? Rules, long At);
}
