using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tools.Toolsets;

/// <summary>Refreshes toolsets as their tenant, so that no user's view of a server becomes everybody's.</summary>
internal sealed partial class RefreshWorker(RefreshQueue queue, ToolsetDefiner definer, ILogger<RefreshWorker> log)
    : BackgroundService
{
    private const int AtOnce = 16;

    protected override Task ExecuteAsync(CancellationToken cancellation) => Parallel.ForEachAsync(
        queue.ReadAllAsync(cancellation),
        new ParallelOptions { MaxDegreeOfParallelism = AtOnce, CancellationToken = cancellation }, RefreshAsync);

    private async ValueTask RefreshAsync(ToolsetId toolset, CancellationToken cancellation)
    {
        queue.Begin(toolset);
        try
        {
            await definer.RefreshAsync(Caller.Parley(toolset.Tenant), toolset.Name, cancellation);
        }
        catch (ProblemException refused)
        {
            LogRefused(toolset.Tenant, toolset.Name, refused.Code);
        }
        catch (Exception failure) when (!cancellation.IsCancellationRequested)
        {
            LogFailed(failure, toolset.Tenant, toolset.Name);
        }
    }

    [LoggerMessage(LogLevel.Information, "Toolset {Tenant}/{Toolset} stays as it is: {Code}")]
    private partial void LogRefused(string tenant, string toolset, string code);

    [LoggerMessage(LogLevel.Warning, "Refreshing toolset {Tenant}/{Toolset} failed")]
    private partial void LogFailed(Exception exception, string tenant, string toolset);
}
