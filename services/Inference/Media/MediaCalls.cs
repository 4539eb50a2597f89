using Parley.Inference.Audio;
using Parley.Inference.Providers;
using Parley.Inference.Routing;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Media;

/// <summary>A request that a target has accepted. It answers the client, and returns what it used.</summary>
internal delegate Task<Charge> MediaCall(Exchange provider, ClientReply client);

/// <summary>Serves a call for images or audio. It fails over until the client has had its first byte.</summary>
internal sealed class MediaCalls(Catalog catalog, Failover failover, Metering metering)
{
    public const string Tag = "OpenAI-compatible";

    /// <summary><paramref name="prepare"/> refuses what a target lacks, so that it is not counted as a call.</summary>
    public async Task ServeAsync(
        HttpContext http, string model, string operation, Charge worstCase, Func<Target, MediaCall> prepare)
    {
        var targets = await catalog.ResolveAsync(http.GetCaller(), model, http.RequestAborted);
        var (reply, broken) = await CallAsync(http, targets, operation, worstCase, prepare);
        await (broken is null ? reply.FinishAsync() : reply.BreakAsync(broken));
    }

    /// <summary>Writes nothing to the client unless the request asks for a stream.</summary>
    public async Task<(ClientReply Reply, ProblemException? Broken)> CallAsync(
        HttpContext http, IReadOnlyList<Target> targets, string operation, Charge worstCase,
        Func<Target, MediaCall> prepare)
    {
        var (caller, cancellation) = (http.GetCaller(), http.RequestAborted);
        return await failover.RunAsync(targets, AttemptAsync, cancellation);

        async Task<(ClientReply, ProblemException?)> AttemptAsync(Target target)
        {
            var call = prepare(target);
            var client = new ClientReply(http, target.Name);
            return (client, await metering.RunAsync(caller, target, operation, worstCase, TalkAsync, cancellation));

            async Task<(ProblemException?, Charge)> TalkAsync()
            {
                try
                {
                    var used = await Exchange.RunAsync(
                        target.Server(), provider => call(provider, client), cancellation);
                    return (null, used);
                }
                catch (ProblemException problem) when (client.HasStarted)
                {
                    // The provider has worked, and will bill, but has not said for how much.
                    return (problem, worstCase with { Estimated = true });
                }
            }
        }
    }
}

internal static class MediaSetup
{
    public static void AddMedia(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton<MediaCalls>().AddSingleton<Transcriber>();
}
