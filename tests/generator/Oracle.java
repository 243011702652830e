import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.PrintStream;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import javax.tools.FileObject;
import javax.tools.ForwardingJavaFileManager;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileManager;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * Runs any number of programs in one launch of the JVM. A request is a program's lines and then a line with a
 * lone dot. The answer is one line of JSON, in the form that {@code src/outcome.rs} reads.
 */
public final class Oracle {
    private static final String ARGUMENTS = "// args:";
    private static final JavaCompiler COMPILER = ToolProvider.getSystemJavaCompiler();
    private static final JavaFileManager FILES = COMPILER.getStandardFileManager(null, null, null);

    /** Stands in for {@code System.exit}. Minilang has no {@code try}, so nothing can catch it. */
    private static final String EXIT =
        "class Exit { static void with(int status) { throw new AssertionError(status); } }";

    private Oracle() { }

    public static void main(String[] args) throws IOException, ReflectiveOperationException {
        PrintStream answers = System.out;
        BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        StringBuilder source = new StringBuilder();
        for (String line = requests.readLine(); line != null; line = requests.readLine()) {
            if (line.equals(".")) {
                answers.println(answer(source.toString()));
                answers.flush();
                source.setLength(0);
            } else {
                source.append(line).append('\n');
            }
        }
    }

    private static String answer(String source) throws ReflectiveOperationException {
        Map<String, ByteArrayOutputStream> classes = new HashMap<>();
        StringWriter errors = new StringWriter();
        if (!compile(source.replace("System.exit(", "Exit.with(") + EXIT, classes, errors)) {
            return "{\"refused\":" + quoted(errors.toString()) + "}";
        }
        List<String> runs = source.lines().filter(line -> line.startsWith(ARGUMENTS)).toList();
        StringJoiner outcomes = new StringJoiner(",", "{\"outcomes\":[", "]}");
        for (String run : runs.isEmpty() ? List.of(ARGUMENTS) : runs) {
            String words = run.substring(ARGUMENTS.length()).trim();
            outcomes.add(run(classes, words.isEmpty() ? new String[0] : words.split(" +")));
        }
        return outcomes.toString();
    }

    private static boolean compile(String source, Map<String, ByteArrayOutputStream> classes, StringWriter errors) {
        JavaFileObject input = new SimpleJavaFileObject(URI.create("memory:/Main.java"), JavaFileObject.Kind.SOURCE) {
            @Override
            public CharSequence getCharContent(boolean ignoreEncodingErrors) {
                return source;
            }
        };
        JavaFileManager inMemory = new ForwardingJavaFileManager<>(FILES) {
            @Override
            public JavaFileObject getJavaFileForOutput(
                    Location location, String name, JavaFileObject.Kind kind, FileObject sibling) {
                return new SimpleJavaFileObject(URI.create("memory:/" + name), kind) {
                    @Override
                    public OutputStream openOutputStream() {
                        return classes.computeIfAbsent(name, absent -> new ByteArrayOutputStream());
                    }
                };
            }
        };
        List<String> options = List.of("-proc:none", "-nowarn", "-XDstringConcat=inline");
        return COMPILER.getTask(errors, inMemory, null, options, null, List.of(input)).call();
    }

    /** Each run has a class loader of its own, so that its statics start afresh. */
    private static String run(Map<String, ByteArrayOutputStream> classes, String[] arguments)
            throws ReflectiveOperationException {
        ClassLoader loader = new ClassLoader(null) {
            @Override
            protected Class<?> findClass(String name) throws ClassNotFoundException {
                if (!classes.containsKey(name)) throw new ClassNotFoundException(name);
                byte[] code = classes.get(name).toByteArray();
                return defineClass(name, code, 0, code.length);
            }
        };
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        System.setOut(new PrintStream(output, true, StandardCharsets.UTF_8));
        String ending = "\"status\":0";
        try {
            Method main = loader.loadClass("Main").getMethod("main", String[].class);
            main.setAccessible(true);
            main.invoke(null, (Object) arguments);
        } catch (InvocationTargetException | ExceptionInInitializerError wrapped) {
            ending = ending(wrapped.getCause());
        }
        return "{\"output\":" + quoted(output.toString(StandardCharsets.UTF_8)) + "," + ending + "}";
    }

    private static String ending(Throwable thrown) {
        if (thrown instanceof ExceptionInInitializerError) return ending(thrown.getCause());
        if (thrown instanceof AssertionError) return "\"status\":" + thrown.getMessage();
        int line = 0;
        for (StackTraceElement frame : thrown.getStackTrace()) {
            if (line == 0 && "Main.java".equals(frame.getFileName())) line = frame.getLineNumber();
        }
        return "\"status\":1,\"failure\":" + quoted(thrown.getClass().getName() + " at line " + line);
    }

    private static String quoted(String text) {
        StringBuilder json = new StringBuilder("\"");
        for (char c : text.toCharArray()) {
            if (c == '\n') json.append("\\n");
            else if (c < ' ' || c > '~' || c == '"' || c == '\\') json.append(String.format("\\u%04x", (int) c));
            else json.append(c);
        }
        return json.append('"').toString();
    }
}
