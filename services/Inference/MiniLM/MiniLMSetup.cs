using System.Text;

namespace Parley.Inference.MiniLM;

internal static partial class MiniLMSetup
{
    public static void AddMiniLM(this WebApplicationBuilder builder)
    {
        builder.Services.AddSingleton(KnownVectors.Read(Path.Combine(MiniLMEmbedder.Folder, "known.bin")));
        builder.Services.AddSingleton<MiniLMEmbedder>();
        builder.Services.AddHostedService<WarmUp>();
    }

    /// <summary>
    /// Ends before the service listens, so a replica that answers <c>/health</c> has its model ready.
    /// </summary>
    private sealed partial class WarmUp(MiniLMEmbedder embedder, ILogger<MiniLMEmbedder> log) : IHostedService
    {
        public Task StartAsync(CancellationToken cancellation)
        {
            if ("é".Normalize(NormalizationForm.FormD).Length == 1)
            {
                LogNoIcu();
            }

            // The models were loaded through arrays of 300 MB, which an idle process would otherwise keep.
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            return embedder.GenerateAsync(["Parley is starting."], cancellation: cancellation);
        }

        public Task StopAsync(CancellationToken cancellation) => Task.CompletedTask;

        [LoggerMessage(LogLevel.Warning,
            "local/minilm cannot read accented words in invariant globalization mode. Install ICU and turn it off")]
        private partial void LogNoIcu();
    }
}
