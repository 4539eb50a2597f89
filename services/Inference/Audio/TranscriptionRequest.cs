using System.ComponentModel;
using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Inference.Media;
using Parley.Inference.Providers;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;

namespace Parley.Inference.Audio;

internal record TranscriptionRequest(
    string Model,
    [property: Description("An ISO 639-1 code, such as `en`.")] string? Language = null,
    string[]? Languages = null,
    string? Prompt = null,
    [property: Description("`json` (the default), `text`, `verbose_json`, `srt`, `vtt` or `diarized_json`.")]
    string? ResponseFormat = null,
    double? Temperature = null,
    [property: Description("`segment`, `word` or both, for `verbose_json`.")] string[]? TimestampGranularities = null,
    string? ChunkingStrategy = null,
    bool? Stream = null) : IValidated
{
    public const string Json = "json", Text = "text", Verbose = "verbose_json", Diarized = "diarized_json";
    public const string Srt = "srt", Vtt = "vtt";

    // With these a provider would hear other audio than was budgeted for, or answer somebody else.
    private static readonly string[] Detours =
        ["url", "file_url", "file_id", "source_url", "cloud_storage_url", "webhook"];

    [JsonExtensionData]
    public Dictionary<string, JsonElement> Passed { get; set; } = [];

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("model", Model, 400);
        errors.Text("language", Language, 100);
        errors.Text("prompt", Prompt, 100_000);
        errors.OneOf("response_format", ResponseFormat, Json, Text, Verbose, Srt, Vtt, Diarized);
        errors.Range("temperature", Temperature, 0, 2);
        foreach (var field in Detours)
        {
            errors.Check(field, !Passed.ContainsKey(field), "cannot be used. Send \"file\", and wait for the reply");
        }

        foreach (var granularity in TimestampGranularities ?? [])
        {
            errors.OneOf("timestamp_granularities", granularity, "segment", "word");
            errors.Check(
                "timestamp_granularities", granularity is not "word" || ResponseFormat is Verbose,
                $"can have \"word\" only with response_format {Verbose}");
        }

        errors.Check(
            "stream", Stream is not true || ResponseFormat is null or Json or Text or Diarized,
            $"needs response_format {Json}, {Text} or {Diarized}");
    }
}

internal sealed record TranscriptionJob(TranscriptionRequest Request, Upload File)
{
    // Gemini reads a second as 32 tokens, the most of any. Fast speech with times and speakers is written in 20.
    private const int InputTokensPerSecond = 32;
    private const int OutputTokensPerSecond = 20;
    private const int InstructionTokens = 200;

    private readonly (double Likely, double AtMost) _seconds = AudioLength.Of(File.Bytes.Span);

    public string Format => Request.ResponseFormat ?? TranscriptionRequest.Json;

    public bool NeedsTimes => Format is not (TranscriptionRequest.Json or TranscriptionRequest.Text);

    public bool NeedsSpeakers => Format is TranscriptionRequest.Diarized;

    public bool NeedsWords => Request.TimestampGranularities?.Contains("word") is true;

    public MediaCall Accept(Target target) =>
        target.Row(TranscriptionVendors.All, Transcriber.Operation).Accept(target, this);

    public Charge WorstCase()
    {
        var seconds = (long)Math.Ceiling(_seconds.AtMost);
        var input = (seconds * InputTokensPerSecond) + InstructionTokens + Charge.Size(Request.Prompt);
        return new(input, seconds * OutputTokensPerSecond, 0, 0, Estimated: true) { AudioSeconds = seconds };
    }

    /// <summary>A vendor reports what it bills by, so only a reply with neither tokens nor time is estimated.</summary>
    public Charge Used(Transcript transcript) => (transcript.Tokens, transcript.Seconds) switch
    {
        ({ } tokens, var seconds) => tokens with { AudioSeconds = seconds ?? _seconds.Likely },
        (null, { } seconds) => new(0, 0, 0, 0, Estimated: false) { AudioSeconds = seconds },
        _ => Charge.Estimate(0, Charge.Size(transcript.Text)) with
        {
            InputTokens = (long)(_seconds.Likely * InputTokensPerSecond),
            AudioSeconds = _seconds.Likely,
        },
    };
}
