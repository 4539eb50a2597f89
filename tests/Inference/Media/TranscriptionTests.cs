using OpenAI.Audio;

namespace Parley.Tests.Inference.Media;

public sealed class TranscriptionTests : MediaTest
{
    private const string Path = "/v1/audio/transcriptions";

    private const string Verbose =
        """
        {"text": "Hi there. A<B", "language": "en", "duration": 3601.5, "mood": "calm", "segments": [
          {"id": 0, "start": 0, "end": 1.25, "text": " Hi there."},
          {"id": 1, "start": 2, "end": 3601.5, "text": "A<B"}]}
        """;

    private const string ElevenLabs =
        """
        {"text": "Hi there. Yes", "language_code": "en", "audio_duration_secs": 3, "words": [
          {"text": "Hi", "start": 0, "end": 0.5, "type": "word", "speaker_id": "speaker_1"},
          {"text": " ", "start": 0.5, "end": 0.6, "type": "spacing", "speaker_id": "speaker_1"},
          {"text": "there.", "start": 0.6, "end": 1, "type": "word", "speaker_id": "speaker_1"},
          {"text": " ", "start": 1, "end": 2, "type": "spacing", "speaker_id": "speaker_1"},
          {"text": "Yes", "start": 2, "end": 3, "type": "word", "speaker_id": "speaker_0"}]}
        """;

    private const string Turns =
        """
        {"text": "Hi there. Yes", "language": "en", "segments": [
          {"text": "Hi there.", "start": 0, "end": 1, "speaker_id": "speaker_1"},
          {"text": "Yes", "start": 2, "end": 3, "speaker_id": "speaker_2"}]}
        """;

    private const string Diarized =
        """
        [{"type": "transcript.text.segment", "id": "seg_0", "start": 0, "end": 1, "text": "Hi there.", "speaker": "A"},
         {"type": "transcript.text.segment", "id": "seg_1", "start": 2, "end": 3, "text": "Yes", "speaker": "B"}]
        """;

    private static readonly byte[] Ogg = [.. "OggS\0and so on"u8];

    [Theory]
    [InlineData("openai", "audio/transcriptions", """{"model": "m", "language": "en", "response_format": "json"}""")]
    [InlineData("azure", "audio/transcriptions?api-version=preview",
        """{"model": "m", "language": "en", "response_format": "json"}""")]
    [InlineData("groq", "audio/transcriptions",
        """{"model": "m", "language": "en", "response_format": "verbose_json"}""")]
    [InlineData("mistral", "audio/transcriptions", """{"model": "m", "language": "en"}""")]
    [InlineData("cohere", "audio/transcriptions", """{"model": "m", "language": "en"}""")]
    [InlineData("xai", "stt", """{"language": "en"}""")]
    [InlineData("elevenlabs", "speech-to-text",
        """{"model_id": "m", "language_code": "en", "tag_audio_events": "false"}""")]
    [InlineData("openrouter", "audio/transcriptions",
        """{"model": "m", "language": "en", "input_audio": {"data": "T2dnUwBhbmQgc28gb24=", "format": "ogg"}}""")]
    public async Task The_official_client_gets_each_vendors_transcript(string kind, string path, string request)
    {
        var sent = await VendorAsync(kind, call => call.AnswerAsync("""{"text": "Hi there."}"""));
        using var audio = new MemoryStream(Ogg);

        var heard = await Official.GetAudioClient("p/m")
            .TranscribeAudioAsync(audio, "call.ogg", new() { Language = "en" }, Cancellation);

        Assert.Equal(("Hi there.", $"/v1/{path}"), (heard.Value.Text, sent.Single().Path));
        AssertJson(request, sent.Single().Body);
        Assert.Equal(kind is "openrouter" ? [] : Ogg, sent.Single().Files.SelectMany(file => file.Bytes));
    }

    [Theory]
    [InlineData("text", "Hi there. A<B\n")]
    [InlineData("srt", "1\n00:00:00,000 --> 00:00:01,250\nHi there.\n\n2\n00:00:02,000 --> 01:00:01,500\nA<B\n\n")]
    [InlineData("vtt",
        "WEBVTT\n\n00:00:00.000 --> 00:00:01.250\nHi there.\n\n00:00:02.000 --> 01:00:01.500\nA&lt;B\n\n")]
    [InlineData("verbose_json", Verbose)]
    public async Task Text_and_subtitles_are_written_from_the_providers_json(string format, string expected)
    {
        await VendorAsync("groq", call => call.AnswerAsync(Verbose));

        var reply = await PostAsync(Path, Form($"model=p/m&response_format={format}", ("file", Ogg)));

        Assert.Equal((expected, "p/m"), (reply.Body, reply.Headers["Parley-Model"]));
        Assert.False((bool)(await LedgerAsync(calls: 1))["estimated"]!);
    }

    [Fact]
    public async Task The_official_client_reads_words_and_segments_from_a_vendor_that_times_only_words()
    {
        await VendorAsync("elevenlabs", call => call.AnswerAsync(ElevenLabs));
        using var audio = new MemoryStream(Ogg);
        var options = new AudioTranscriptionOptions
        {
            ResponseFormat = AudioTranscriptionFormat.Verbose,
            TimestampGranularities = AudioTimestampGranularities.Word | AudioTimestampGranularities.Segment,
        };

        var heard = (await Official.GetAudioClient("p/m").TranscribeAudioAsync(audio, "a.ogg", options, Cancellation))
            .Value;

        Assert.Equal(["Hi", "there.", "Yes"], heard.Words.Select(word => word.Word));
        Assert.Equal(
            [("Hi there.", 1.0), ("Yes", 3.0)], heard.Segments.Select(part => (part.Text, part.EndTime.TotalSeconds)));
        Assert.Equal(("en", TimeSpan.FromSeconds(3)), (heard.Language, heard.Duration));
    }

    [Theory]
    [InlineData("elevenlabs", ElevenLabs, "diarize", "true")]
    [InlineData("mistral", Turns, "diarize", "true")]
    [InlineData("openai", $$"""{"text": "Hi there. Yes", "segments": {{Diarized}}}""", "chunking_strategy", "auto")]
    [InlineData("gemini", Turns, "contents.0.parts.1.inlineData.mimeType", "audio/ogg")]
    [InlineData("xai",
        """
        {"text": "Hi there. Yes", "words": [{"text": "Hi", "start": 0, "end": 0.5, "speaker": 0},
          {"text": "there.", "start": 0.6, "end": 1, "speaker": 0},
          {"text": "Yes", "start": 2, "end": 3, "speaker": 1}]}
        """, "diarize", "true")]
    public async Task Speakers_come_in_one_shape(string kind, string answer, string field, string value)
    {
        var content = new { parts = new[] { new { text = answer } } };
        var sent = await VendorAsync(kind, call => call.AnswerAsync(
            kind is "gemini" ? new { candidates = new[] { new { finishReason = "STOP", content } } } : answer));

        var reply = await Api.PostAsync(Path, Form("model=p/m&response_format=diarized_json", ("file", Ogg)));

        AssertJson(Diarized, reply["segments"]);
        Assert.Equal(("Hi there. Yes", value), (reply.Text("text"), sent.Single().Body.Text(field)));
    }

    [Theory]
    [InlineData("openai", true)]
    [InlineData("openai", false)]
    [InlineData("mistral", false)]
    public async Task A_transcript_streams_whether_or_not_the_provider_does(string kind, bool streams)
    {
        await VendorAsync(kind, call => streams
            ? call.EventsAsync(
                """{"type": "transcript.text.delta", "delta": "Hi"}""",
                """{"type": "transcript.text.done", "text": "Hi", "usage": {"input_tokens": 14}}""", "[DONE]")
            : call.AnswerAsync("""{"text": "Hi", "usage": {"prompt_tokens": 14}}"""));

        var reply = await PostAsync(Path, Form("model=p/m&stream=true", ("file", Ogg)));

        Assert.Matches("""(?s)"delta":"Hi".*"type":"transcript.text.done","text":"Hi".""", reply.Body);
        Assert.Equal(14, (int)(await LedgerAsync(calls: 1))["input_tokens"]!);
    }

    [Fact]
    public async Task Unknown_parts_are_handed_on_and_a_files_name_cannot_add_a_header()
    {
        var sent = await VendorAsync("openai-compatible", call => call.AnswerAsync("""{"text": "Hi"}"""));
        using var form = Form("model=p/m&include[]=a&include[]=b&chunking_strategy[type]=vad");
        var file = new ByteArrayContent([1]);
        file.Headers.ContentDisposition = new("form-data") { Name = "file", FileNameStar = "a\"\r\nX: 1.mp3" };
        form.Add(file);

        await Api.PostAsync(Path, form);

        AssertJson(
            """{"model": "m", "response_format": "json", "include[]": "a,b", "chunking_strategy[type]": "vad"}""",
            sent.Single().Body);
        Assert.Equal(("a___X__1.mp3", "audio/mpeg"), (sent.Single().Files[0].Name, sent.Single().Files[0].Type));
    }

    [Theory]
    [InlineData("groq", "response_format=diarized_json", "\"speakers\"")]
    [InlineData("cohere", "response_format=srt", "\"timestamps\"")]
    [InlineData("mistral", "prompt=Names", "\"prompt\"")]
    [InlineData("voyage", "language=en", "\"transcription\"")]
    [InlineData("openai-compatible", "response_format=diarized_json", "has no speakers")]
    public async Task What_a_provider_cannot_give_is_refused_by_name(string kind, string field, string cause)
    {
        await VendorAsync(kind, call => call.AnswerAsync(Verbose));

        var reply = await PostAsync(Path, Form($"model=p/m&{field}", ("file", Ogg)));

        Assert.Equal(400, reply.Status);
        Assert.Contains(cause, reply.Json.Text("error.message"));
    }
}
