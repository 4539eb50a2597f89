using Parley.Inference.Media;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Inference.Audio;

internal static class AudioRoutes
{
    private const string Speech = "speech";

    public static void MapAudio(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/audio").RequireAuthorization(Scopes.CallModels).WithTags(MediaCalls.Tag);
        routes.MapPost("/speech", Speak)
            .Produces<Stream>(200, "audio/mpeg", [.. SpeechRequest.MediaTypes.Values.Skip(1), ClientReply.Events])
            .WithSummary("Turn text into speech")
            .WithDescription("The audio is sent on as it arrives. If the provider fails midway, the connection drops.");
        routes.MapPost("/transcriptions", Transcribe)
            .WithBodyLimit(Form.MaxBytes)
            .Accepts<TranscriptionForm>("multipart/form-data", "*/*")
            .Produces<Transcribed>()
            .WithSummary("Turn speech into text")
            .WithDescription("The formats `text`, `srt` and `vtt` answer with text, and `stream` with events.");
    }

    private static Task Speak(JsonBody<SpeechRequest> body, MediaCalls calls, HttpContext http) => calls.ServeAsync(
        http, body.Value.Model, Speech, body.Value.WorstCase(),
        target => target.Row(SpeechVendors.All, Speech).Accept(target, body.Value));

    private static async Task Transcribe(MediaCalls calls, HttpContext http)
    {
        var form = await Form.ReadAsync(http.Request, "file");
        var job = new TranscriptionJob(
            form.Parse<TranscriptionRequest>(),
            form.Files("file") is [var file] ? file : throw Problems.Invalid("file", "must be exactly one file"));
        await calls.ServeAsync(http, job.Request.Model, Transcriber.Operation, job.WorstCase(), job.Accept);
    }

    // These describe the wire for the reference.
    private sealed record TranscriptionForm(string Model, IFormFile File) : TranscriptionRequest(Model);

    private sealed record Transcribed(
        string Text, string? Language = null, double? Duration = null, TranscribedSegment[]? Segments = null,
        TranscribedWord[]? Words = null);

    private sealed record TranscribedSegment(double Start, double End, string Text, string? Speaker = null);

    private sealed record TranscribedWord(string Word, double Start, double End);
}
