using System.IO.Compression;
using System.Text.Json;
using System.Threading.RateLimiting;
using Grpc.Core;
using Grpc.Net.ClientFactory;
using Parley.Contracts.Privacy;
using Parley.Gateway.Proxy;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Gateway.Users;

/// <summary>Streams what the gateway and each service hold on a user, as one ZIP file with a folder for each.</summary>
internal sealed partial class ExportArchive(
    UserExport own, GrpcClientFactory clients, SignedIdentity identity, TimeProvider time, ILogger<ExportArchive> log)
    : IDisposable
{
    public const string ContentType = "application/zip";

    // A service has few places for exports, and one tenant's slow clients must not take them all.
    private const int MaxPerTenant = 2;

    private readonly PartitionedRateLimiter<string> _places = PartitionedRateLimiter.Create<string, string>(
        tenant => RateLimitPartition.GetConcurrencyLimiter(tenant, _ => new() { PermitLimit = MaxPerTenant }));

    public async Task WriteAsync(HttpContext http, string tenant, string user, CancellationToken cancellation)
    {
        using var place = _places.AttemptAcquire(tenant);
        if (!place.IsAcquired)
        {
            throw new ProblemException(429, "rate_limited", $"A tenant can run {MaxPerTenant} exports at once.")
            {
                RetryAfter = TimeSpan.FromSeconds(1),
            };
        }

        http.Response.ContentType = ContentType;
        http.Response.Headers.ContentDisposition = "attachment; filename=\"parley-export.zip\"";
        http.Response.Headers.CacheControl = "no-store";
        await http.Response.StartAsync(cancellation);

        // Not the response's own stream, which refuses the few small writes that a ZipArchive makes synchronously.
        await using var archive = await ZipArchive.CreateAsync(
            http.Response.BodyWriter.AsStream(leaveOpen: true), ZipArchiveMode.Create, leaveOpen: true,
            entryNameEncoding: null, cancellation);
        try
        {
            await FillAsync(archive, tenant, user, cancellation);
        }
        catch (Exception failure)
        {
            // Before the archive's disposal writes the directory, without which no program takes it for whole.
            http.Abort();
            if (failure is not OperationCanceledException)
            {
                LogBrokeOff(Problems.From(failure) is null ? failure : null, tenant);
            }
        }
    }

    public void Dispose() => _places.Dispose();

    private static async Task CopyAsync(
        ZipArchive archive, string folder, IAsyncEnumerable<ExportChunk> chunks, List<string> paths,
        CancellationToken cancellation)
    {
        var file = Stream.Null;
        await foreach (var chunk in chunks.WithCancellation(cancellation))
        {
            if (chunk.Path is not "")
            {
                await file.DisposeAsync();
                paths.Add($"{folder}/{chunk.Path}");
                file = await archive.CreateEntry(paths[^1], CompressionLevel.Fastest).OpenAsync(cancellation);
            }

            await file.WriteAsync(chunk.Data.Memory, cancellation);
        }

        await file.DisposeAsync();
    }

    private async Task FillAsync(ZipArchive archive, string tenant, string user, CancellationToken cancellation)
    {
        var manifest = new Manifest(tenant, user, time.GetUtcNow().UtcDateTime, []);
        await CopyAsync(archive, "gateway", own.ReadAsync(tenant, user, cancellation), manifest.Files, cancellation);
        foreach (var service in Upstream.All)
        {
            using var call = clients.UserDataOf(service)
                .ExportUser(new() { User = user }, identity.For(Caller.Parley(tenant), cancellation));
            await CopyAsync(
                archive, service.Name, call.ResponseStream.ReadAllAsync(cancellation), manifest.Files, cancellation);
        }

        await using var last = await archive.CreateEntry("manifest.json").OpenAsync(cancellation);
        await JsonSerializer.SerializeAsync(last, manifest, WireJson.Options, cancellation);
    }

    [LoggerMessage(LogLevel.Warning, "An export in tenant {Tenant} broke off, because a part of Parley failed")]
    private partial void LogBrokeOff(Exception? exception, string tenant);

    private sealed record Manifest(string Tenant, string User, DateTime ExportedAt, List<string> Files);
}
